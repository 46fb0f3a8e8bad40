// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <atomic>

namespace gr::jscc {

//! True if an input has no items left, but for its history, and will get no more.
bool input_ended(const gr::block& block, int port);

//! One frame, from input ports that run in step.
struct collected_frame {
    template <typename Item>
    const Item* items(std::size_t port = 0) const
    {
        return reinterpret_cast<const Item*>(buffers[port].data());
    }

    std::vector<std::vector<float>> buffers; //!< Per port, for items of any type.
    std::uint64_t number = 0;
    pmt::pmt_t label = pmt::PMT_NIL; //!< The value of the frame's tag, or nil.
    std::vector<tag_t> tags;         //!< The other tags in the frame.
};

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
    std::size_t frame_items() const { return d_frame_items; }
    const collected_frame& frame() const { return d_frame; }
    //! A frame of zeros.
    collected_frame blank_frame() const;

    //! Trades a complete frame for the memory of \p spare, which saves a copy, and moves
    //! on.
    void hand_over(collected_frame& spare);
    //! Moves on from a complete frame.
    void release();
    //! Gives up the frame, complete or not, and counts its items as dropped.
    void drop();
    //! Completes the frame with zeros.
    void pad();
    //! For start(): the scheduler may have lost items, so wait for a tag if there are
    //! any.
    void restart();

    //! For a frame that was handed over, and then given up.
    void count_as_dropped() { d_dropped += d_frame_items; }
    std::uint64_t dropped_items() const { return d_dropped; }

    //! For forecast(): a port with at most \p held items, or -1 if all ports have more.
    int starved_port(int held = 0) const;
    //! True if a port has at most \p held items and will get no more.
    bool ended(int held = 0) const;

private:
    std::size_t item_size(std::size_t index) const;
    char* item(std::size_t index, std::size_t position);
    void allocate(collected_frame& frame) const;
    void cut_short();
    void append(int offset, int count, const gr_vector_const_void_star& inputs);

    gr::block& d_block;
    std::vector<int> d_ports;
    std::size_t d_frame_items;
    collected_frame d_frame;
    std::size_t d_filled = 0;
    std::vector<tag_t> d_found;
    std::size_t d_short_length = 0;
    std::uint64_t d_alike = 0; // frames in a row that were cut to that length
    bool d_warned = false;
    bool d_tagged = false;
    bool d_hunting = false;
    std::atomic<std::uint64_t> d_dropped = 0;
};

} // namespace gr::jscc
