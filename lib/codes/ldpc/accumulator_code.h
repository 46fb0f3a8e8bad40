// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/lifted_code.h"
#include "core/random.h"

#include <optional>

namespace gr::jscc::ldpc {

//! \p wanted if it is legal, or the largest lifting that leaves the graph random enough.
int choose_lifting(std::optional<int> wanted, std::int64_t parities, int largest_degree);

/*!
 * A quasi-cyclic irregular repeat-accumulate code, which encodes in linear time.
 *
 * Each parity joins two neighbouring layers. One column of degree 3 closes the chain, so
 * that the graph stays quasi-cyclic. The parities lie in a random order, since two users'
 * chains side by side would form a ladder of short cycles.
 */
class accumulator_code final : public lifted_code
{
public:
    //! \p degrees has an entry per column of information bits. Checks get equal shares.
    accumulator_code(int information_bits,
                     std::int64_t parities,
                     int lifting,
                     const std::vector<int>& degrees,
                     generator& random);

    const std::uint8_t* encode(const std::uint8_t* information,
                               bit_vector& work) const override;

private:
    circulant d_closing{};          // the degree-3 column, as the middle layer sees it
    std::vector<circulant> d_chain; // entry l joins layers l and l + 1
};

} // namespace gr::jscc::ldpc
