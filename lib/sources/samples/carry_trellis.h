// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft_value.h"
#include <gnuradio/jscc/sample_differences.h>

namespace gr::jscc {

//! Weighs widest_vector pairs of samples x and y against the law of y - x. Each array has
//! a lane for each pair.
struct carry_trellis {
    //! Per bit, least significant first: for x and y alone, or for each combination 2 x +
    //! y.
    static constexpr int entries = 4;

    explicit carry_trellis(const sample_differences& model);

    //! Replaces the evidence in values by the answers, for the first \p used lanes.
    void run(std::size_t used);

    int bits, depth = 1; //!< Of a sample, and of the window.
    unsigned first;
    //! If so, values has logarithms for the four combinations; otherwise two LLRs.
    bool joint = false;
    float escape = 0;       //!< An outlier's probability, for each value.
    std::vector<float> law; //!< Of each offset, times the share that are no outliers.
    float_vector values;
    float_vector counts; //!< Per offset: its posterior probability.
    float_vector forward, backward;
};

} // namespace gr::jscc
