// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/random.h"
#include <gnuradio/jscc/sample_differences.h>

namespace gr::jscc {

//! Gives uniform \p bits the memory of user 0's samples.
void lead_samples(const sample_differences& model, generator& random, bit_vector& bits);

//! Replaces each whole sample of the uniform \p bits by one of \p leader plus a
//! difference.
void follow_samples(const sample_differences& model,
                    const bit_vector& leader,
                    generator& random,
                    bit_vector& bits);

} // namespace gr::jscc
