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
constexpr int longest_lifetime = 64, most_stated_lifetime = 255;
//! So many frames must have shown that old reports still serve.
constexpr int least_checks = 8;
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

//! How an earlier report's precoder, carried on to this one's time, differs from this
//! one's: the mean over the subcarriers of exp(j error). Empty if either lacks the user.
std::optional<sample> feedback::agreement(const report& earlier,
                                          std::uint64_t age,
                                          const report& told,
                                          int user) const
{
    if (told.users[user].response.empty() || earlier.users[user].response.empty())
        return std::nullopt;
    const int last = d_grid.symbols - 1;
    const auto at_end = [&](const report& from, std::uint64_t frames) {
        const correction made(d_grid, from, user, frames);
        const auto turned = std::polar(1.0, -made.frequency * correction::time_of(last));
        return delayed(made.precoder(last), double(made.delay), sample(turned));
    };
    const spectrum foretold = at_end(earlier, age), seen = at_end(told, 0);
    sample sum = 0;
    float sizes = 1e-20F;
    for (int carrier = 0; carrier < carriers; ++carrier) {
        const sample product = seen[carrier] * std::conj(foretold[carrier]);
        sum += product;
        sizes += std::sqrt(std::norm(product));
    }
    return sum / sizes;
}

// Two frames' phases give the frequency better than one frame's slope, and their errors
// cancel in a mean. So the last step of the mean is taken again with those.
void feedback::follow_phases(report& told, std::uint64_t number)
{
    const std::uint64_t age = age_of(d_latest.value_or(number), number);
    if (age == 0 || age > 4)
        return;
    const report& earlier = d_reports.at(*d_latest);
    for (int user = d_reference + 1; user < d_grid.users(); ++user) {
        const auto found = agreement(earlier, age, told, user);
        if (!found)
            continue;
        const double error = std::arg(*found);
        d_phase_variance += (error * error / double(age) - d_phase_variance) / 16;
        if (course& own = d_users[user]; own.frames > 4) {
            const double step = -error / double(age) / d_grid.period();
            own.frequency =
                earlier.users[user].frequency + step / std::min(own.frames - 3, 16);
            told.users[user].frequency = own.frequency;
        }
    }
}

// Noise in the phases looks like wander from one frame to the next, but does not add up.
// So the reports that the senders hold, however old, are checked too.
int feedback::lifetime(const report& told, std::uint64_t number)
{
    std::uint64_t oldest = 0;
    for (int user = d_reference + 1; user < d_grid.users(); ++user) {
        const auto held = d_users[user].report_in_use;
        const auto earlier = held ? d_reports.find(*held) : d_reports.end();
        if (earlier == d_reports.end())
            continue;
        const std::uint64_t age = age_of(*held, number);
        if (const auto found = agreement(earlier->second, age, told, user)) {
            d_checks = std::min(d_checks + 1, 16);
            d_held_agreement += (found->real() - d_held_agreement) / d_checks;
            d_held_age += (double(age) - d_held_age) / d_checks;
            oldest = std::max(oldest, age);
        }
    }
    const double foreseen = std::min<double>(
        useful_variance / (d_phase_variance + 1e-9) + 0.5, longest_lifetime);
    const bool serve =
        d_checks >= least_checks && d_held_agreement > std::exp(-useful_variance / 3);
    const double shown = oldest > 0 && serve ? 1.5 * d_held_age : 0;
    return int(std::min<double>(std::max(foreseen, shown), most_stated_lifetime));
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
            analyse(delayed(channel.response_in(last), 0, turned), report::terms);
        told.users[user].frequency = d_users[user].frequency;
        latest = bare_delay(user) > bare_delay(latest) ? user : latest;
    }
    for (int user = d_reference; user < d_grid.users(); ++user) {
        if (!users[user])
            continue;
        told.users[user].delay = bare_delay(latest) - bare_delay(user);
        told.users[user].delay_rate = d_users[latest].drift - d_users[user].drift;
    }

    follow_phases(told, number);
    told.lifetime = lifetime(told, number);
    byte_vector body = told.encode();
    remember(number, report::decode({ body, "the report" }, d_grid.users()));
    return body;
}

} // namespace gr::jscc::radio::ofdm
