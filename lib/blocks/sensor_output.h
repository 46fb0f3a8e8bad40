// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/block_error.h"

#include <gnuradio/jscc/sensor_blocks.h>

#include <deque>
#include <map>

namespace gr::jscc {

//! An item of a stream, in whole steps.
double steps_at(sample_format format, const void* items, std::size_t index);

/*!
 * One sensor's samples on their way to an output. They have been confirmed, so they are
 * kept until they are read: a graph that starts again drops its buffers.
 */
class sensor_output
{
public:
    sensor_output(gr::block& block, int port, sample_format format)
        : d_block(block), d_port(port), d_format(format)
    {
    }

    void add(const std::vector<std::int32_t>& samples, int max_error);
    //! The sample after it gets its tag, or the one before if \p is_at_end.
    void add(const sensor_gap& gap, bool is_at_end);
    void add(const sensor_time& stamp);
    std::size_t unwritten() const { return d_samples.size() - d_written; }

    //! Writes what fits, and says whether that was any. It never fills the buffer, since
    //! the scheduler would then call the block for none of its outputs.
    bool write(void* items, bool keeps_last, block_error& error);
    void forget_what_was_read();

private:
    void store(std::int32_t sample, void* items, std::size_t index) const;

    gr::block& d_block;
    int d_port, d_max_error = 0;
    sample_format d_format;
    std::deque<std::int32_t> d_samples;
    std::uint64_t d_first = 0; // the position of the first of them
    std::size_t d_written = 0;
    std::multimap<std::uint64_t, std::pair<const char*, pmt::pmt_t>> d_tags;
};

} // namespace gr::jscc
