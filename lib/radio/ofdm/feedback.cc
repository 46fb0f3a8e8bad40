// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/ofdm/feedback.h"

#include <algorithm>

namespace gr::jscc::radio::ofdm {
namespace {

constexpr int most_averaged = 32;
//! Phase noise and the pilots' noise hardly give this, in radians a frame.
constexpr double frequency_jump = 2.5;
//! At this variance of the phases, in square radians, rotating is as good.
constexpr double useful_variance = 0.5;
constexpr int longest_lifetime = 64;
constexpr std::uint64_t reports_kept = 256;

std::uint64_t age_of(std::uint64_t earlier, std::uint64_t number)
{
    return (number - earlier) % air_numbers;
}

} // namespace

std::optional<correction> feedback::correction_in(const header& stated, int user)
{
    const std::uint64_t number = (stated.number - stated.report_age) % air_numbers;
    const auto found = d_reports.find(number);
    if (stated.report_age == 0 || found == d_reports.end() ||
        found->second.users[user].response.empty())
        return std::nullopt;
    d_users[user].report_in_use = number;
    return correction(d_grid, found->second, user, stated.report_age);
}

void feedback::average(course& own, double frequency, double drift) const
{
    const bool jumps =
        std::abs(frequency - own.frequency) * d_grid.period() > frequency_jump;
    own.frames = jumps ? 1 : std::min(own.frames + 1, most_averaged);
    own.frequency += (frequency - own.frequency) / own.frames;
    own.drift += (drift - own.drift) / own.frames;
}

//! Compares the last report's precoders, carried on to this one's time, with this one's.
void feedback::note_phase_error(const report& told, std::uint64_t number)
{
    const std::uint64_t age = age_of(d_latest.value_or(number), number);
    if (age == 0 || age > 4)
        return;
    const report& earlier = d_reports.at(*d_latest);
    const int last = d_grid.symbols - 1;
    const auto at_end = [&](const report& from, int user, std::uint64_t frames) {
        const correction made(d_grid, from, user, frames);
        const auto turned = std::polar(1.0, -made.frequency * correction::time_of(last));
        return delayed(made.precoder(last), double(made.delay), sample(turned));
    };
    for (int user = d_reference + 1; user < d_grid.users(); ++user) {
        if (told.users[user].response.empty() || earlier.users[user].response.empty())
            continue;
        const spectrum foretold = at_end(earlier, user, age),
                       seen = at_end(told, user, 0);
        sample agreement = 0;
        for (int carrier = 0; carrier < carriers; ++carrier)
            agreement += seen[carrier] * std::conj(foretold[carrier]);
        const double variance = std::pow(std::arg(agreement), 2) / double(age);
        d_phase_variance += (variance - d_phase_variance) / 16;
    }
}

void feedback::remember(std::uint64_t number, report told)
{
    d_reports[number] = std::move(told);
    d_latest = number;
    if (d_reports.size() < 2 * reports_kept)
        return;
    for (auto each = d_reports.begin(); each != d_reports.end();) {
        const bool in_use =
            std::any_of(d_users.begin(), d_users.end(), [&](const course& own) {
                return own.report_in_use == each->first;
            });
        const bool is_recent = age_of(each->first, number) < reports_kept;
        each = in_use || is_recent ? std::next(each) : d_reports.erase(each);
    }
}

byte_vector feedback::report_on(std::uint64_t number, const sightings& users)
{
    const auto first = std::find_if(users.begin(), users.end(),
                                    [](const auto& each) { return each.has_value(); });
    if (const auto reference = int(first - users.begin());
        std::exchange(d_reference, reference) != reference)
        for (course& own : d_users)
            own.frames = 0;

    // Each correction is taken off again, so that a late or lost report does no harm.
    const int last = d_grid.symbols - 1;
    const auto bare_frequency = [](const sighting& seen) {
        return seen.channel.mean_frequency() / symbol_samples + seen.applied.frequency;
    };
    const auto bare_delay = [&](int user) {
        const auto& [channel, applied] = *users[user];
        return channel.delay + channel.drift * last - double(applied.delay);
    };
    report told{ 0, std::vector<report::user>(users.size()) };
    int latest = d_reference;
    for (int user = d_reference; user < d_grid.users(); ++user) {
        if (!users[user])
            continue;
        const auto& [channel, applied] = *users[user];
        average(d_users[user], bare_frequency(*users[user]) - bare_frequency(**first),
                (channel.drift - (*first)->channel.drift) / symbol_samples);
        const double phase =
            channel.frequency * last + applied.frequency * correction::time_of(last);
        const sample turned = channel.wander[last] * sample(std::polar(1.0, phase));
        told.users[user].response =
            analyse(delayed(channel.response, 0, turned), report::terms);
        told.users[user].frequency = d_users[user].frequency;
        latest = bare_delay(user) > bare_delay(latest) ? user : latest;
    }
    for (int user = d_reference; user < d_grid.users(); ++user) {
        if (!users[user])
            continue;
        told.users[user].delay = bare_delay(latest) - bare_delay(user);
        told.users[user].delay_rate = d_users[latest].drift - d_users[user].drift;
    }

    note_phase_error(told, number);
    told.lifetime = int(std::min(useful_variance / (d_phase_variance + 1e-9) + 0.5,
                                 double(longest_lifetime)));
    byte_vector body = told.encode();
    remember(number, report::decode({ body, "the report" }, d_grid.users()));
    return body;
}

} // namespace gr::jscc::radio::ofdm
