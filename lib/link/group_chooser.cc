// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/group_chooser.h"

namespace gr::jscc::link {
namespace {

constexpr double choice_seconds = 0.2, overload_seconds = 20;
constexpr double first_pause = 4;
//! A group begins if it promises the first gain. The second makes it worth changing.
constexpr double promising = 1.12, better = 1.1;
//! The exact demapper takes four users of QPSK. More need the antennas to part them.
constexpr int most_on_one_antenna = 4;
constexpr std::uint64_t least_backlog = std::uint64_t{ 4 } * frame_bytes;
constexpr std::size_t most_candidates = 24;

bool holds(const std::vector<int>& addresses, int address)
{
    return std::find(addresses.begin(), addresses.end(), address) != addresses.end();
}

} // namespace

void group_chooser::pause::begin(double now, double shortest)
{
    const double longest = 16 * shortest;
    seconds = std::clamp(now < until + longest ? 2 * seconds : 0, shortest, longest);
    until = now + seconds;
}

const superposed_group* group_chooser::group_of(int address) const
{
    for (const auto& group : d_groups)
        if (holds(group->addresses(), address))
            return group.get();
    return nullptr;
}

bool group_chooser::is_busy(int address) const
{
    const std::optional<station_run>& run = d_members.at(address).run;
    return run && run->is_present() && run->uplink[stream_lane].ready() >= least_backlog;
}

// From the strongest station down, the run of neighbours in SNR that gains most.
std::vector<group_chooser::candidate> group_chooser::best_groups(double seconds) const
{
    std::vector<int> busy;
    for (const auto& [address, own] : d_members)
        if (is_busy(address) &&
            (d_pauses.count(address) == 0 || d_pauses.at(address).until <= seconds))
            busy.push_back(address);
    std::stable_sort(busy.begin(), busy.end(), [&](int one, int other) {
        return d_members.at(one).run->rank > d_members.at(other).run->rank;
    });
    busy.resize(std::min(busy.size(), most_candidates));

    std::vector<candidate> chosen;
    const int most =
        std::clamp(2 * d_antennas, most_on_one_antenna, shared_burst::most_users);
    for (auto first = busy.begin(); first != busy.end();) {
        candidate best{ { *first }, promising };
        for (int size = 2; size <= most && size <= busy.end() - first;
             size += size < 4 ? 1 : 2) {
            std::vector<int> addresses(first, first + size);
            std::sort(addresses.begin(), addresses.end());
            const double gain = group_model(d_members, addresses, d_antennas).gain();
            // Nearly the same gain for more stations is more in all.
            if (gain > promising &&
                (gain - 1) * (1 + 0.25 * (size - int(best.addresses.size()))) >
                    best.gain - 1)
                best = { addresses, gain };
        }
        first += std::ptrdiff_t(best.addresses.size());
        if (best.addresses.size() > 1)
            chosen.push_back(std::move(best));
    }
    return chosen;
}

void group_chooser::review(superposed_group& group,
                           const std::vector<candidate>& best,
                           double seconds)
{
    const std::vector<int>& addresses = group.addresses();
    if (!std::all_of(addresses.begin(), addresses.end(),
                     [&](int each) { return is_busy(each); }))
        return group.close();
    if (!group.pays()) {
        for (const int address : addresses)
            d_pauses[address].begin(seconds, first_pause);
        return group.close();
    }
    const double gain = group_model(d_members, addresses, d_antennas).gain();
    for (const candidate& each : best)
        if (holds(each.addresses, addresses[0]) && each.gain > better * gain)
            group.close();
}

void group_chooser::update(double seconds, bool may_form)
{
    for (const auto& group : d_groups) {
        group->update();
        if (!group->is_overloaded() || group->is_closed())
            continue;
        group->close();
        d_overload.begin(seconds, overload_seconds);
    }
    d_groups.erase(std::remove_if(d_groups.begin(), d_groups.end(),
                                  std::mem_fn(&superposed_group::is_over)),
                   d_groups.end());
    if (!may_form || seconds < d_next_choice)
        return;
    d_next_choice = seconds + choice_seconds;

    const std::vector<candidate> best = best_groups(seconds);
    for (const auto& group : d_groups)
        if (!group->is_closed())
            review(*group, best, seconds);
    for (const auto& [addresses, gain] : best) {
        const bool are_free =
            std::none_of(addresses.begin(), addresses.end(), [&](int each) {
                return group_of(each) != nullptr || d_pauses[each].until > seconds;
            });
        if (are_free && !was_overloaded(seconds))
            d_groups.push_back(
                std::make_shared<superposed_group>(d_members, addresses, d_antennas));
    }
}

} // namespace gr::jscc::link
