// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <atomic>

namespace gr::jscc {

//! True if an input has no items left and will get no more.
bool input_ended(const gr::block& block, int port);

/*!
 * Gathers frames from input ports that run in step, a piece at a time, so that a frame
 * may be longer than the scheduler's buffers. A frame tag on the first port starts a new
 * frame.
 */
class frame_collector
{
public:
    frame_collector(gr::block& block, std::vector<int> ports, std::size_t frame_items);

    //! Reads on from item \p offset of this call's buffers; returns the offset it
    //! reached.
    int collect(int offset,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs);
    //! Collects from the start of the buffers and consumes what it read.
    void collect_and_consume(const gr_vector_int& available,
                             const gr_vector_const_void_star& inputs);

    bool complete() const { return d_filled == d_frame_items; }
    bool started() const { return d_filled > 0; }
    //! The frame, as read from the collector's \p index th port.
    template <typename Item>
    const Item* items(std::size_t index = 0) const
    {
        return reinterpret_cast<const Item*>(d_buffers[index].data());
    }
    //! Trades a complete frame of floats for other memory, which saves a copy.
    void swap_samples(std::vector<float>& samples);
    std::uint64_t number() const { return d_number; }
    //! The value of the frame's tag, or nil.
    const pmt::pmt_t& label() const { return d_label; }
    //! The other tags in the frame.
    const std::vector<tag_t>& tags() const { return d_tags; }

    //! Moves on from a complete frame.
    void release();
    //! Gives up the frame, complete or not, and counts its items as dropped.
    void drop();
    //! Completes the frame with zeros.
    void pad();
    //! For start(): the scheduler may have lost items, so wait for a tag if there are
    //! any.
    void restart();

    std::uint64_t dropped_items() const { return d_dropped; }

    //! For forecast(): a port with at most \p held items, or -1 if all ports have more.
    int starved_port(int held = 0) const;
    //! True if a port has at most \p held items and will get no more.
    bool ended(int held = 0) const;

private:
    std::size_t item_size(std::size_t index) const;
    char* item(std::size_t index, std::size_t position);
    void cut_short();
    void append(int offset, int count, const gr_vector_const_void_star& inputs);

    gr::block& d_block;
    std::vector<int> d_ports;
    std::size_t d_frame_items;
    std::vector<std::vector<float>> d_buffers; // for items of any type
    std::size_t d_filled = 0;
    std::uint64_t d_number = 0;
    pmt::pmt_t d_label = pmt::PMT_NIL;
    std::vector<tag_t> d_tags;
    std::vector<tag_t> d_found;
    std::size_t d_short_length = 0;
    std::uint64_t d_alike = 0; // frames in a row that were cut to that length
    bool d_warned = false;
    bool d_tagged = false;
    bool d_hunting = false;
    std::atomic<std::uint64_t> d_dropped = 0;
};

} // namespace gr::jscc
