// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/joint_learner.h"

namespace gr::jscc::sensors {
namespace {

constexpr std::size_t first_frames = 4, most_frames = history::most_frames,
                      shortest_frame = 512;

} // namespace

joint_learner::joint_learner(timeline& all, int sensor, double packet_cost, int most_taps)
    : d_own(all[sensor].past), d_most_taps(most_taps), d_packet_cost(packet_cost),
      d_chooser(all, sensor), d_planner(packet_cost)
{
}

void joint_learner::note_frame(span frame, std::size_t intra_bytes, bool pays)
{
    // The very first samples have no past.
    frame.begin = std::max(frame.begin, d_own.begin() + std::int64_t(filter_taps));
    if (frame.size() < std::int64_t(shortest_frame))
        return;
    d_training.push_back({ frame, intra_bytes });
    while (d_learnt > first_frames || (d_training.size() > most_frames) ||
           d_training[0].frame.begin < d_own.begin()) {
        d_training.pop_front();
        d_learnt -= d_learnt > 0 ? 1 : 0;
    }
    d_chooser.search(pays);
    d_has_new_frame = true;
    ++d_age;
}

joint_learner::outlook joint_learner::outlook_of_model(span frame) const
{
    outlook worst = d_model ? outlook::ready : outlook::hopeless;
    for (std::size_t index = 0; d_model && index < d_model->references().size();
         ++index) {
        const joint_model::reference& each = d_model->references()[index];
        const std::int64_t needed = d_model->needed_of(each, frame.end);
        const bool is_there = each.past->end() >= needed;
        if (!d_chooser.can_serve(each, needed, round_trip))
            return outlook::hopeless;
        worst = is_there ? worst : outlook::wait;
    }
    return worst;
}

void joint_learner::choose_references(bool pays)
{
    const auto chosen = d_chooser.choose(
        d_training.back().frame, round_trip,
        pays && d_model ? d_model->references() : reference_chooser::reference_list());
    const auto is_kept = [&](const joint_model::reference& each) {
        return std::any_of(chosen.begin(), chosen.end(),
                           [&](const auto& other) { return other.clock == each.clock; });
    };
    d_age = 0;
    if (d_model && chosen.size() == d_model->references().size() &&
        std::all_of(d_model->references().begin(), d_model->references().end(), is_kept))
        return;
    d_model.reset();
    d_planner = order_planner(d_packet_cost);

    // It begins with the last few frames that all of them hold.
    span common{ d_own.begin(), d_own.end() };
    for (const auto& [sensor, past, clock] : chosen) {
        const auto lag = std::llround(clock->lag_at(d_own.end()));
        common = { std::max<std::int64_t>(common.begin, past->begin() - lag),
                   std::min<std::int64_t>(common.end, past->end() - lag) };
    }
    const std::int64_t first =
        std::max<std::int64_t>(common.begin, common.end - first_frames * frame_samples);
    for (d_learnt = 0;
         d_learnt < d_training.size() && d_training[d_learnt].frame.begin < first;)
        ++d_learnt;
    if (!chosen.empty() && d_learnt < d_training.size())
        d_model.emplace(d_own, chosen, d_training[d_learnt].frame.begin, d_most_taps);
}

bool joint_learner::learn(const sample_vector* filter, bool pays)
{
    // A new choice costs what was learnt, so a full one stands while it pays.
    if (std::exchange(d_has_new_frame, false) || (!d_model && !d_training.empty())) {
        const bool is_full =
            d_model && d_model->references().size() == reference_chooser::most_references;
        if (!is_full || (!pays && d_age >= 8) ||
            outlook_of_model(d_training.back().frame) == outlook::hopeless)
            choose_references(pays);
    }
    const std::size_t before = d_learnt;
    for (; d_learnt < d_training.size() &&
           outlook_of_model(d_training[d_learnt].frame) == outlook::ready;
         ++d_learnt) {
        const auto& [frame, intra_bytes] = d_training[d_learnt];
        const sample_vector taps =
            filter != nullptr ? *filter : d_model->mean().best_filter(order::tap_step);
        if (d_model->has_learnt() && frame.size() == frame_samples) {
            sample_vector samples;
            for (auto time = frame.begin - std::int64_t(filter_taps); time < frame.end;
                 ++time)
                samples.push_back(std::int32_t(d_own.sample(time)));
            d_planner.note(d_model->law_of(frame, taps), residuals_of(samples, taps),
                           intra_bytes);
        }
        d_model->learn(frame, taps);
    }
    return d_learnt > before;
}

joint_learner::outlook joint_learner::outlook_for(span frame) const
{
    const outlook found = outlook_of_model(frame);
    return found == outlook::ready && !d_model->has_learnt() ? outlook::hopeless : found;
}

} // namespace gr::jscc::sensors
