// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/random.h"
#include "ldpc/binary_code.h"
#include "ldpc/lifted_graph.h"

namespace gr::jscc::ldpc {

//! How many circulants it takes to cover \p count bits.
constexpr int blocks_for(std::int64_t count, int lifting)
{
    return static_cast<int>((count + lifting - 1) / lifting);
}

//! \p wanted if it is legal, or the largest lifting that leaves the graph random enough.
int choose_lifting(std::optional<int> wanted, std::int64_t parities, int largest_degree);

//! Equal shares of \p edges for each layer, give or take one.
std::vector<int> even_sockets(std::int64_t edges, int layers);

/*!
 * A quasi-cyclic irregular repeat-accumulate code, which encodes in linear time.
 *
 * Each parity joins two neighbouring layers. One column of degree 3 closes the chain, so
 * that the graph stays quasi-cyclic. The parities lie in a random order, since two users'
 * chains side by side would form a ladder of short cycles.
 */
class accumulator_code final : public binary_code
{
public:
    //! \p degrees has an entry per column of information bits, \p sockets one per layer.
    accumulator_code(int information_bits,
                     int lifting,
                     const std::vector<int>& degrees,
                     const std::vector<int>& sockets,
                     generator& random);

    int information_bits() const override { return d_information_bits; }
    int variables() const override { return d_graph.variables(); }
    const std::uint8_t* encode(const std::uint8_t* information,
                               bit_vector& work) const override;
    std::vector<std::vector<int>> checks() const override { return d_graph.checks(); }
    std::unique_ptr<sweeper> make_sweeper() const override;

private:
    int d_information_bits;
    int d_source_columns;
    lifted_graph d_graph;
    circulant d_closing{};          // the degree-3 column, as the middle layer sees it
    std::vector<circulant> d_chain; // entry l joins layers l and l + 1
};

} // namespace gr::jscc::ldpc
