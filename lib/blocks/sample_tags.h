// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <deque>
#include <optional>

namespace gr::jscc {

//! Keeps the tags of a receiver's samples until the frame that they belong to is found.
class sample_tags
{
public:
    //! Those of the next \p count samples at a block's input, which the demodulator gets
    //! too.
    void collect(gr::block& block, int count);

    /*!
     * Those before the end of a frame. Once `rx_time` and `rx_rate` have come, there is
     * also an `rx_time` for the frame's first sample; with no rate, it passes as it is.
     */
    std::vector<tag_t> take(double position, std::size_t samples);
    //! As the radio has tagged it, or 0.
    double rate() const { return d_rate; }

private:
    void add(tag_t tag);

    std::uint64_t d_samples = 0;
    std::deque<tag_t> d_tags;
    std::optional<tag_t> d_time;
    double d_rate = 0;
};

} // namespace gr::jscc
