// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The air draws four Gaussians and a sine for each sample of each radio, so in vectors.
#include "core/random.h"
#include "radio/air_plan.h"

#include <array>

namespace gr::jscc::radio {

//! Draws of N(0, 1). As they come in blocks, none depends on how they are asked for.
class fast_normals
{
public:
    fast_normals(std::uint64_t seed, std::uint64_t stream)
        : d_keys(seed, purpose::fading, stream)
    {
    }

    float normal()
    {
        if (d_next == d_block.size())
            refill();
        return d_block[d_next++];
    }

private:
    void refill();

    generator d_keys;
    std::array<float, 2048> d_block{};
    std::size_t d_next = d_block.size();
};

//! exp(j phase), for phases of a few turns at most.
sample_vector phasors_of(std::vector<float> phases);

} // namespace gr::jscc::radio
