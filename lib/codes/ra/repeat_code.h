// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/lifted_code.h"
#include "core/random.h"

namespace gr::jscc::ra {

//! One user's encoder, in columns and layers of \p lifting lanes.
struct repeat_layout {
    int information_bits;
    int lifting;
    int period;
    bool accumulate;
    std::vector<int> degrees; //!< Per column of information bits.
    std::vector<int> sockets; //!< Per layer of checks, without the doping bits.
};

/*!
 * The repeat-accumulate encoder as a parity-check matrix. Each lane has accumulators of
 * its own, which start from zero. Each layer gives one new column: first the outputs of
 * the first accumulator, then the symbols.
 */
class repeat_code final : public ldpc::lifted_code
{
public:
    repeat_code(const repeat_layout& layout, generator& random);

    //! The symbols are the variables from this one on.
    int first_symbol() const { return d_first_symbol; }

    int outer_variables() const override { return d_first_symbol; }
    bool has_open_ends() const override { return d_accumulates; }

    const std::uint8_t* encode(const std::uint8_t* information,
                               bit_vector& work) const override;

private:
    int d_first_symbol;
    bool d_accumulates;
};

} // namespace gr::jscc::ra
