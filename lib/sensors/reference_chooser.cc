// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/reference_chooser.h"

namespace gr::jscc::sensors {
namespace {

constexpr int most_searches = 8;
constexpr std::int64_t frame = frame_samples;

//! Often while two sensors have few frames in common, and then seldom.
bool is_search_due(std::int64_t common_frames, int own_frames)
{
    return common_frames <= 4 || own_frames % (common_frames <= 16 ? 3 : 32) == 0;
}

} // namespace

std::int64_t reference_chooser::lag_of(int other) const
{
    const partner& own = d_partners[other];
    return own.clock && own.basis == basis_of(other)
               ? std::llround(own.clock->lag_at(d_all[d_sensor].past.end()))
               : d_all.lag(d_sensor, other);
}

void reference_chooser::search(bool pays)
{
    ++d_frames;
    const history& own = d_all[d_sensor].past;
    for (int tried = 0, searches = 0; tried < d_sensor && searches < most_searches;
         ++tried) {
        const int other = d_next_searched = (d_next_searched + 1) % d_sensor;
        const history& past = d_all[other].past;
        const std::int64_t common =
            std::min(own.end() - own.begin(), past.end() - past.begin()) / frame;
        const bool is_tied = d_all.are_tied(d_sensor, other);
        if (!d_all[other].is_running ||
            (is_tied ? pays || d_frames % 32 != 0 : !is_search_due(common, d_frames)))
            continue;
        ++searches;
        const auto lag = find_lag(own, past);
        if (lag && (!is_tied || std::abs(*lag - lag_of(other)) > timeline::tolerance))
            d_all.tie(d_sensor, other, *lag);
    }
}

void reference_chooser::note_waiting(int messages)
{
    for (int other = 0; other < d_sensor; ++other) {
        partner& own = d_partners[other];
        const bool is_silent =
            std::exchange(own.messages, d_all[other].messages) == d_all[other].messages;
        const bool is_awaited =
            d_all[other].past.end() < d_all[d_sensor].announced + lag_of(other);
        own.silence = is_silent && is_awaited ? own.silence + messages : 0;
    }
}

bool reference_chooser::can_serve(const joint_model::reference& other,
                                  std::int64_t needed,
                                  int round_trip) const
{
    const partner& own = d_partners[other.sensor];
    const track& its = d_all[other.sensor];
    if (own.clock != other.clock || own.basis != basis_of(other.sensor))
        return false;
    if (its.past.end() >= needed)
        return true;
    // A lag that is only a guess is not worth a long wait.
    const std::int64_t longest_wait =
        (d_all.are_tied(d_sensor, other.sensor) ? 13 : 5) + 2 * round_trip;
    const bool is_silent =
        own.messages == its.messages && own.silence > 6 + 2 * round_trip;
    return its.is_running && !is_silent && needed <= its.announced + longest_wait * frame;
}

reference_chooser::reference_list
reference_chooser::choose(span latest, int round_trip, const reference_list& kept)
{
    reference_list chosen;
    for (int other = 0; other < d_sensor; ++other) {
        const history& past = d_all[other].past;
        const std::int64_t lag = lag_of(other);
        const bool is_placed =
            d_all.are_tied(d_sensor, other) || d_all.lag(d_sensor, other) == 0;
        const std::int64_t common =
            std::min(past.end() - lag, latest.end) -
            std::max(past.begin() - lag, d_all[d_sensor].past.begin());
        // A new model must be able to learn at once what the old one knew.
        const bool is_kept = std::any_of(kept.begin(), kept.end(), [&](const auto& each) {
            return each.sensor == other;
        });
        if (!is_placed || common < (kept.empty() || is_kept ? frame / 2 : 3 * frame))
            continue;
        partner& own = d_partners[other];
        if (!own.clock || own.basis != basis_of(other)) {
            own.clock = std::make_shared<clock_tracker>(
                lag, latest.end - std::min(common, 2 * frame));
            own.basis = basis_of(other);
        }
        if (can_serve({ other, &past, own.clock }, latest.end + lag + 1, round_trip) &&
            (d_all[other].is_running || past.end() > latest.end + lag + frame))
            chosen.push_back({ other, &past, own.clock });
    }
    if (chosen.size() <= most_references)
        return chosen;
    std::map<int, int> scores;
    for (const auto& each : chosen)
        scores[each.sensor] =
            agreement(d_all[d_sensor].past, *each.past, latest, lag_of(each.sensor));
    std::stable_sort(chosen.begin(), chosen.end(),
                     [&](const auto& one, const auto& other) {
                         return scores[one.sensor] > scores[other.sensor];
                     });
    chosen.resize(most_references);
    return chosen;
}

} // namespace gr::jscc::sensors
