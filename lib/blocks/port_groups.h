// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_collector.h"
#include "blocks/frame_emitter.h"

#include <algorithm>
#include <deque>

namespace gr::jscc {

//! Inputs that each run at their own pace, and whose frames are paired by number.
class input_group : public std::deque<frame_collector>
{
public:
    void restart()
    {
        for (auto& input : *this)
            input.restart();
    }

    //! For forecast(). Asking for input that will never come would end the block at once.
    void await(gr_vector_int& required) const
    {
        int awaited = -1;
        for (const auto& input : *this) {
            if (input.complete())
                continue;
            awaited = input.starved_port();
            if (awaited < 0 || input.ended())
                return;
        }
        if (awaited >= 0)
            required[awaited] = 1;
    }

    void collect(const gr_vector_int& available, const gr_vector_const_void_star& inputs)
    {
        for (auto& input : *this)
            input.collect_and_consume(available, inputs);
    }

    /*!
     * True if each holds the same whole frame. Drops those that lack a partner. An erased
     * frame stands in for any, so that a silent channel does not hold the others up.
     */
    bool in_step()
    {
        if (!std::all_of(begin(), end(),
                         [](const auto& input) { return input.complete(); }))
            return false;
        // After a sender's restart, an input whose numbers have not yet fallen is behind.
        d_latest.resize(size());
        std::optional<std::pair<bool, std::uint64_t>> newest;
        for (std::size_t index = 0; index < size(); ++index) {
            if (auto& latest = d_latest[index]; !is_erased(at(index).label())) {
                latest = { latest.first || at(index).number() < latest.second,
                           at(index).number() };
                newest = std::max(newest.value_or(latest), latest);
            }
        }
        bool alike = newest.has_value();
        for (std::size_t index = 0; index < size(); ++index) {
            if (!newest ||
                (!is_erased(at(index).label()) && at(index).number() != newest->second)) {
                at(index).drop();
                alike = false;
            }
        }
        for (auto& latest : d_latest)
            latest.first &= !alike;
        d_number = newest ? newest->second : d_number;
        return alike;
    }

    //! Of the frame that is in step.
    std::uint64_t number() const { return d_number; }

    //! True if no further frame can come.
    bool ended() const
    {
        return std::any_of(begin(), end(), [](auto& input) {
            return !input.complete() && input.ended();
        });
    }

    //! Drops what is left, with a warning. Returns WORK_DONE.
    int finish(gr::logger& logger)
    {
        const auto before = dropped_items();
        for (auto& input : *this)
            if (input.started())
                input.drop();
        if (dropped_items() > before)
            logger.warn("the stream ended within a frame: its last {} items were dropped",
                        dropped_items() - before);
        return gr::block::WORK_DONE;
    }

    std::uint64_t dropped_items() const
    {
        std::uint64_t dropped = 0;
        for (const auto& input : *this)
            dropped += input.dropped_items();
        return dropped;
    }

private:
    std::vector<std::pair<bool, std::uint64_t>>
        d_latest; // whether it fell, and the number
    std::uint64_t d_number = 0;
};

//! An emitter for each output, from port 0 on.
class output_group : public std::deque<frame_emitter>
{
public:
    bool idle() const
    {
        return std::all_of(begin(), end(),
                           [](const auto& output) { return output.idle(); });
    }

    //! Writes to those that are connected. Returns WORK_CALLED_PRODUCE.
    int emit(gr::block& block, int room, const gr_vector_void_star& outputs)
    {
        for (std::size_t port = 0; port < outputs.size(); ++port)
            block.produce(static_cast<int>(port), (*this)[port].emit(room, outputs));
        return gr::block::WORK_CALLED_PRODUCE;
    }
};

} // namespace gr::jscc
