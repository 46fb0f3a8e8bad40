// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_collector.h"
#include "transport/frame_pairing.h"

#include <deque>

namespace gr::jscc {

//! Inputs that each run at their own pace, and whose frames are paired by number.
class input_group
{
public:
    //! \p ports run in step, and count as one input. A frame lasts for \p duration.
    void add(gr::block& block,
             std::vector<int> ports,
             std::size_t frame_items,
             double duration = 1);
    std::size_t size() const { return d_inputs.size(); }

    void restart();
    //! For forecast(). Asking for input that will never come would end the block at once.
    void await(gr_vector_int& required) const;
    //! Reads on, and drops the frames that lack a partner.
    void collect(const gr_vector_int& available, const gr_vector_const_void_star& inputs);

    //! True if a frame is ready. An input that was silent gives zeros for it.
    bool in_step() const { return d_number.has_value(); }
    std::uint64_t number() const { return d_number.value(); }
    collected_frame& operator[](std::size_t input) { return d_inputs[input].current; }
    //! Moves on from the frame that is ready.
    void release();

    //! True if no further frame can come.
    bool ended() const { return !in_step() && d_pairing.finished(); }
    //! Drops what is left, with a warning. Returns WORK_DONE.
    int finish(gr::logger& logger);
    std::uint64_t dropped_items() const;

private:
    struct input {
        input(gr::block& block, std::vector<int> ports, std::size_t frame_items)
            : collector(block, std::move(ports), frame_items)
        {
        }

        void drop_oldest();

        frame_collector collector;
        std::deque<collected_frame> queue;
        collected_frame current;
        std::vector<collected_frame> spares; // so that a stream need not allocate
        bool ended = false;
    };

    void enqueue(std::size_t index);
    void pair();

    std::deque<input> d_inputs;
    std::vector<double> d_durations;
    frame_pairing d_pairing{ {} };
    std::optional<std::uint64_t> d_number;
};

} // namespace gr::jscc
