// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/bit_factor.h>
#include <gnuradio/jscc/bwt_code.h>

namespace gr::jscc {

//! A segment's profile as its graph has it: P(1) in each part, in 256ths.
std::vector<int> stored_profile(const bwt_segment& segment);

//! P(1) in the same parts of each segment, for the transform of \p source.
std::vector<std::vector<double>> profiles_for(const source_model& source,
                                              const std::vector<bwt_segment>& segments);

//! Puts \p profile in place of the stored one. With \p learn, that is only where EM
//! starts.
std::unique_ptr<bit_factor> make_profile_factor(const bwt_segment& segment,
                                                int blocks,
                                                const std::vector<double>& profile,
                                                bool learn);

} // namespace gr::jscc
