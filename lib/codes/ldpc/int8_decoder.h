// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft_value.h"

#include <vector>

namespace gr::jscc::ldpc {

//! Min-sum takes half the time of sum-product, but needs more SNR.
enum class check_rule { min_sum, sum_product };

//! Room that an 8-bit check needs for each edge.
constexpr std::size_t int8_scratch_per_edge = 2 * widest_vector;

//! One frame for a int8_decoder.
struct int8_word {
    //! An LLR for each variable, and room for a whole vector more. The first `wanted`
    //! become the posteriors.
    fixed8_vector llrs;
    std::size_t wanted = 0;
    //! Those that it took to meet every check, or 0.
    int iterations = 0;
};

//! Layered decoding in 8 bits of one user's words. No word's result depends on the
//! others.
class int8_decoder
{
public:
    virtual ~int8_decoder() = default;

    //! The number of words that it decodes in about the time of one.
    virtual std::size_t batch() const { return 1; }
    //! At most batch() of them.
    virtual void decode(int8_word* words, std::size_t count, int max_iterations) = 0;
};

} // namespace gr::jscc::ldpc
