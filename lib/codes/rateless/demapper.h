// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/channel_observation.h"

#include <memory>

namespace gr::jscc::rateless {

//! LLRs of a user's bits. Bit j of symbol t is at j * width + t.
struct bit_planes {
    void clear(int count, std::size_t symbols)
    {
        planes = count;
        used = symbols;
        width = whole_vectors(symbols);
        llrs.assign(planes * width, 0);
    }

    soft* operator[](int plane) { return llrs.data() + plane * width; }
    const soft* operator[](int plane) const { return llrs.data() + plane * width; }

    int planes = 0;
    std::size_t used = 0, width = 0;
    soft_vector llrs;
};

//! Exact LLRs of a user who has the channel to itself. A symbol is a real one.
void demap_alone(const channel_observation& channel,
                 float variance,
                 int bits_per_symbol,
                 bit_planes& llrs);

//! The noise variance that the samples show, with no help from the code.
double blind_variance(const channel_observation& channel, int bits_per_symbol);

//! For users whose signals add. A symbol is a complex one.
class joint_demapper
{
public:
    virtual ~joint_demapper() = default;

    virtual void load(const channel_observation& channel, float variance) = 0;
    //! What the samples and all other priors say of each bit.
    virtual void update(const std::vector<bit_planes>& priors,
                        std::vector<bit_planes>& llrs) = 0;
};

//! The exact one takes this many bits in all users' symbols together.
constexpr int most_exact_bits = 8;

std::unique_ptr<joint_demapper>
make_exact_demapper(const std::vector<int>& bits_per_symbol);
std::unique_ptr<joint_demapper> make_ep_demapper();

//! Samples and gains of each antenna, scaled to a noise variance of 1, with I and Q
//! apart.
class whitened_channel
{
public:
    void load(const channel_observation& channel, float variance);

    //! \p part is 0 for I, and 1 for Q.
    const float* samples(int antenna, int part) const { return row(0, antenna, part); }
    const float* gains(int user, int antenna, int part) const
    {
        return row(user + 1, antenna, part);
    }

    int antennas = 0;
    std::size_t width = 0;

private:
    const float* row(int which, int antenna, int part) const
    {
        return d_rows.data() + ((which * antennas + antenna) * 2 + part) * width;
    }

    float_vector d_rows;
};

} // namespace gr::jscc::rateless
