// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

#include <deque>
#include <optional>

namespace gr::jscc {

/*!
 * The one rule by which frames from several inputs are paired. It sees only their
 * numbers; the caller queues the frames, and takes them off as each step says. The steps
 * depend on what each input holds, and not on when it arrives.
 *
 * - Equal numbers pair. Otherwise the earliest frame goes on without its partners.
 * - A number that falls begins a new run, which comes after what others have of the old
 * one.
 * - A frame is out of sequence if its input goes on from before it. So where numbers
 * differ, the later frame is believed only once its successor has come.
 * - A frame waits for an input that is silent until that has been so for `slack` frames
 * longer.
 */
class JSCC_API frame_pairing
{
public:
    static constexpr int slack = 4;

    struct step {
        enum verdict {
            whole,          //!< Every input has the frame.
            unheard,        //!< Those that lack it were silent.
            unpaired,       //!< One of them has lost it.
            out_of_sequence //!< Its number belongs to no run.
        } kind;
        std::uint64_t number;
        std::vector<bool> members; //!< The inputs whose oldest frame it takes.
    };

    //! \p lengths has the duration of a frame on each input, in any unit.
    explicit frame_pairing(const std::vector<double>& lengths);

    void add(std::size_t input, std::uint64_t number);
    //! A receiver has heard nothing for as long as a frame lasts.
    void add_silence(std::size_t input);
    void end(std::size_t input, bool ended = true) { d_inputs.at(input).ended = ended; }

    //! Nothing until more has been added. If \p premature, it waits for no successor.
    std::optional<step> next(bool premature = false);

    std::size_t waiting(std::size_t input) const
    {
        return d_inputs.at(input).queue.size();
    }
    //! True if the next step may need more from this input.
    bool awaits(std::size_t input) const;
    //! True if more should be taken from it, lest a source that feeds all inputs stall.
    bool has_room(std::size_t input) const;
    //! True if no frame can find its partners any more.
    bool finished() const;

private:
    struct entry {
        std::uint64_t number;
        int pause; //!< The silent frames before it.
    };

    struct input_state {
        double length;
        std::deque<entry> queue{};
        std::optional<std::uint64_t> latest{}; //!< The last frame that was taken.
        int pause = 0;                         //!< Since the last frame that was added.
        double spent = 0; //!< Of the next frame's pause, on frames that it has missed.
        bool ended = false;

        std::uint64_t head() const { return queue.front().number; }
        int next_pause() const { return queue.empty() ? pause : queue.front().pause; }
        bool head_is_out_of_sequence() const;
        //! True if its oldest frame begins a run, and \p other's goes on with the last.
        bool restarted_before(const input_state& other) const;
        bool is_behind(const input_state& other) const;
        //! The silence that this input would show in place of \p other's oldest frame.
        double span_of(const input_state& other) const;
    };

    const input_state* earliest() const;
    bool is_overdue(const input_state& later, const input_state& due) const;
    step take_out_of_sequence(std::size_t input);
    step take(const input_state& due);

    std::vector<input_state> d_inputs;
    int d_passed = 0; // frames in a row that went on while a later one waited
};

} // namespace gr::jscc
