// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/markov_trellis.h"
#include <gnuradio/jscc/sample_differences.h>

namespace gr::jscc {

/*!
 * The law of the users' differences, as one more check on the bits of each pair of
 * samples. Real differences drift, so each block of samples leans on the law that its
 * neighbours showed, as far as that has proved to foretell it.
 */
class sample_node
{
public:
    //! Begins a frame, whose users each have \p length bits.
    void start(std::size_t users, std::size_t length);

    //! Renews its part of each user's \p posteriors. With \p learn, takes a step of EM
    //! too.
    void
    update(sample_differences& model, bool learn, const std::vector<float*>& posteriors);

    //! All that it has added to a user's posteriors.
    const float_vector& messages(std::size_t user) const { return d_totals[user]; }

    //! Each array has widest_vector lanes per entry.
    struct memory {
        int bits = 0, depth = 0; //!< Of a sample, and of the window.
        unsigned first = 0;
        float escape = 0;
        std::vector<float> law;
        float_vector llrs; //!< Per bit and side: the evidence, then the answer.
        float_vector counts, forward, backward;
    };

private:
    void follow_planes(const sample_differences& model, float* posteriors);

    std::vector<memory_node> d_planes;
    std::vector<float_vector> d_totals;
    std::vector<float_vector> d_to_leader;  // from each other user
    std::vector<std::vector<float>> d_seen; // per user, block and difference: its share
    memory d_memory;
};

} // namespace gr::jscc
