// SPDX-License-Identifier: GPL-3.0-or-later
#include "transport/frame_pairing.h"
#include "transport/gap_counter.h"

#include <algorithm>

namespace gr::jscc {
namespace {

//! Room for the frames that wait out a silent input's slack, with unequal lengths too.
constexpr std::size_t deepest_queue = 8 * std::size_t{ frame_pairing::slack };

} // namespace

bool frame_pairing::input_state::head_is_out_of_sequence() const
{
    if (queue.size() < 2)
        return false;
    const std::uint64_t successor = queue[1].number;
    if (latest && successor <= *latest)
        return false;
    const bool fell = latest && head() <= *latest;
    return fell ? successor > head() + 1 : successor <= head();
}

bool frame_pairing::input_state::restarted_before(const input_state& other) const
{
    const bool other_fell = other.latest && other.head() <= *other.latest;
    return latest && head() <= *latest && !other_fell && other.head() > *latest;
}

bool frame_pairing::input_state::is_behind(const input_state& other) const
{
    return other.restarted_before(*this) ||
           (head() < other.head() && !restarted_before(other));
}

// Frames come at one pace on all inputs, or samples do. A pause lasts equally long on
// all.
double frame_pairing::input_state::span_of(const input_state& other) const
{
    const double ratio = other.length / length;
    return std::min(ratio, 1.0) + ratio * std::max(other.next_pause() - other.spent, 0.0);
}

frame_pairing::frame_pairing(const std::vector<double>& lengths)
{
    for (const double length : lengths)
        d_inputs.push_back({ length });
}

void frame_pairing::add(std::size_t input, std::uint64_t number)
{
    input_state& own = d_inputs.at(input);
    own.queue.push_back({ number, own.pause });
    own.pause = 0;
}

void frame_pairing::add_silence(std::size_t input)
{
    int& pause = d_inputs.at(input).pause;
    pause = std::min(pause + 1, INT32_MAX - 1);
}

const frame_pairing::input_state* frame_pairing::earliest() const
{
    const input_state* due = nullptr;
    for (const auto& input : d_inputs)
        if (!input.queue.empty() && (due == nullptr || input.is_behind(*due)))
            due = &input;
    return due;
}

bool frame_pairing::awaits(std::size_t input) const
{
    const input_state& own = d_inputs.at(input);
    if (own.ended)
        return false;
    return own.queue.empty() ||
           (own.queue.size() == 1 && own.head() != earliest()->head());
}

bool frame_pairing::has_room(std::size_t input) const
{
    const bool silence =
        std::any_of(d_inputs.begin(), d_inputs.end(),
                    [](const auto& each) { return each.next_pause() > 0; });
    return waiting(input) <
           (silence ? deepest_queue : std::min<std::size_t>(d_inputs.size(), 2));
}

bool frame_pairing::finished() const
{
    const auto spent = [](const auto& input) {
        return input.ended && input.queue.empty();
    };
    return std::all_of(d_inputs.begin(), d_inputs.end(), spent) ||
           std::any_of(d_inputs.begin(), d_inputs.end(), [&](const auto& input) {
               return spent(input) && input.pause == 0;
           });
}

// Several frames out of sequence vouch for each other, so no frame may wait for ever.
bool frame_pairing::is_overdue(const input_state& later, const input_state& due) const
{
    const bool far = later.head() > due.head() + gap_counter::longest_gap;
    return d_passed >= (far ? 2 : 256);
}

std::optional<frame_pairing::step> frame_pairing::next(bool premature)
{
    const input_state* due = earliest();
    if (due == nullptr)
        return std::nullopt;
    for (const auto& input : d_inputs)
        if (input.queue.empty() && !input.ended &&
            input.pause - input.spent < input.span_of(*due) + slack)
            return std::nullopt;
    for (std::size_t index = 0; index < d_inputs.size(); ++index) {
        const input_state& input = d_inputs[index];
        if (input.queue.empty() || input.head() == due->head())
            continue;
        if (awaits(index) && !premature)
            return std::nullopt;
        if (input.head_is_out_of_sequence() || is_overdue(input, *due))
            return take_out_of_sequence(index);
    }
    return take(*due);
}

frame_pairing::step frame_pairing::take_out_of_sequence(std::size_t input)
{
    input_state& own = d_inputs[input];
    step taken{ step::out_of_sequence, own.head(), std::vector<bool>(d_inputs.size()) };
    taken.members[input] = true;
    // What has waited in vain for a restart of the others is just behind them.
    if (!own.head_is_out_of_sequence() && own.latest > own.head())
        own.latest = own.head();
    own.queue.pop_front();
    own.spent = 0;
    d_passed = 0;
    return taken;
}

frame_pairing::step frame_pairing::take(const input_state& due)
{
    step taken{ step::whole, due.head(), {} };
    bool passes = false;
    for (auto& input : d_inputs) {
        taken.members.push_back(!input.queue.empty() && input.head() == taken.number);
        if (taken.members.back())
            continue;
        passes |= !input.queue.empty();
        input.spent += input.span_of(due);
        taken.kind =
            std::max(taken.kind, input.next_pause() > 0 ? step::unheard : step::unpaired);
    }
    for (std::size_t index = 0; index < d_inputs.size(); ++index) {
        if (!taken.members[index])
            continue;
        d_inputs[index].latest = taken.number;
        d_inputs[index].spent = 0;
        d_inputs[index].queue.pop_front();
    }
    d_passed = passes ? d_passed + 1 : 0;
    return taken;
}

} // namespace gr::jscc
