// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::jscc {

/*!
 * A block that reads a whole frame before it writes one. If a stream forks before it and
 * joins again behind it, the other branch waits meanwhile, and the frames must fit into
 * the buffer at the fork.
 *
 * GNU Radio has no call that asks for a long input buffer, but gives one to a decimator.
 * So the block poses as one from the check of the graph until its start, while buffers
 * are made.
 */
template <typename Interface>
class frame_block : public Interface
{
public:
    //! The frame in hand, and those that a receiver reads before it lets go of that.
    static constexpr std::size_t buffered_frames = 4;

    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        this->set_relative_rate(1, std::max<std::size_t>(d_buffer_items / 2, 1));
        return true;
    }

    bool start() override
    {
        this->set_relative_rate(d_out_items, d_in_items);
        restart();
        return true;
    }

protected:
    frame_block() { this->set_tag_propagation_policy(gr::block::TPP_DONT); }

    //! The items in a frame on the first ports, and those that each input buffer must
    //! hold.
    void declare_frames(std::size_t in, std::size_t out, std::size_t buffer_items)
    {
        d_in_items = in;
        d_out_items = out;
        d_buffer_items = buffer_items;
        this->set_relative_rate(out, in);
    }

    //! At each start: the scheduler may have lost items.
    virtual void restart() = 0;

private:
    std::uint64_t d_in_items = 1, d_out_items = 1;
    std::size_t d_buffer_items = 0;
};

} // namespace gr::jscc
