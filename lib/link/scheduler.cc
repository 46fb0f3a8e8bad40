// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/scheduler.h"

#include <set>

namespace gr::jscc::link {
namespace {

constexpr int least_burst = 10000;
//! A station needs so many samples behind a beacon to have read it.
constexpr int reading_time = 512;
constexpr std::size_t most_polls = 12, most_bursts = 12;
//! A station that does not answer is polled twice in so many cycles.
constexpr int absent_poll_cycles = 16, group_poll_cycles = 3;
constexpr int most_join_slots = 12;
constexpr double invitation_seconds = 0.6;

int lead_for(std::int64_t latency, int period)
{
    return int((latency + reading_time) / period) + 1;
}

//! Where a cycle's bursts end, before so many \p slots for joining.
int end_of_bursts(int period, int slots)
{
    return slots > 0 ? join_slot_start(period, slots - 1) - guard : period - turnaround;
}

} // namespace

scheduler::scheduler(member_map& members,
                     const group_chooser& chooser,
                     const link_settings& settings,
                     session_id session)
    : d_members(members), d_chooser(chooser), d_session(session), d_clock(settings),
      d_lead(lead_for(std::llround(settings.latency * settings.sample_rate), period())),
      d_sample_rate(settings.sample_rate)
{
}

int scheduler::join_slots(std::uint64_t cycle) const
{
    const auto found = d_reserved.find(cycle);
    return found != d_reserved.end()      ? found->second.join_slots
           : cycle % cycles_per_join == 0 ? 1
                                          : 0;
}

void scheduler::share_out(std::vector<claim>& claims, int whole)
{
    std::stable_sort(
        claims.begin(), claims.end(), [](const claim& one, const claim& other) {
            return one.wanted * other.stations() < other.wanted * one.stations();
        });
    int left = 0;
    for (const claim& each : claims)
        left += each.stations();
    for (claim& each : claims) {
        each.share =
            int(std::min(each.wanted, std::int64_t{ whole } * each.stations() / left));
        whole -= each.share;
        left -= each.stations();
    }
}

grant& scheduler::grant_for(plan& made, int address)
{
    auto& grants = made.body.grants;
    const auto found = std::find_if(grants.begin(), grants.end(), [&](const grant& each) {
        return each.address == address && !each.is_refused;
    });
    if (found != grants.end())
        return *found;
    const member& own = d_members.at(address);
    const station_run& run = *own.run;
    const double seconds = seconds_at(made.head.cycle);
    grant& given = grants.emplace_back(
        grant{ address,
               run.session,
               false,
               own.is_contested(seconds),
               { run.receivers[0].confirmed(), run.receivers[1].confirmed() },
               run.downlink.confirmed() });
    given.is_unheard = own.is_lost(seconds);
    return given;
}

control_shape scheduler::report_shape(const station_run& run, std::uint64_t cycle) const
{
    const std::size_t gaps =
        std::min<std::size_t>({ run.downlink.open_frames(), 2 * run.reported_gaps + 6,
                                std::size_t(period() / 2000), 100 });
    return control_for(station_report::least_bytes +
                           int(gaps) * station_report::gap_bytes,
                       run.control_snr_db(run.up, cycle));
}

std::vector<scheduler::claim> scheduler::downlink_claims(std::uint64_t cycle)
{
    std::vector<claim> claims;
    for (const auto& [address, own] : d_members)
        if (own.run && own.run->is_present())
            if (const std::int64_t cells =
                    own.run->downlink.demand(own.run->down.at(cycle), period());
                cells > 0)
                claims.push_back({ address, cells });
    std::stable_sort(claims.begin(), claims.end(),
                     [&](const claim& one, const claim& other) {
                         return run_of(one.address).served < run_of(other.address).served;
                     });
    claims.resize(std::min<std::size_t>(
        { claims.size(), most_bursts / 2, std::size_t(period() / least_burst) }));
    return claims;
}

// A group goes just before its first station.
double scheduler::air_of(const claim& own)
{
    double least = INFINITY;
    for (const int address : own.addresses())
        least = std::min(least, run_of(address).air);
    return least - (own.group ? 1 : 0);
}

// Each burst costs its training and its grant, so a cycle has few long ones.
std::vector<scheduler::claim> scheduler::admitted(std::vector<claim> wanting)
{
    // Time that a station did not want is not saved up.
    for (const claim& each : wanting)
        for (const int address : each.addresses())
            run_of(address).air = std::max(run_of(address).air, d_least_air - period());
    std::stable_sort(wanting.begin(), wanting.end(),
                     [&](const claim& one, const claim& other) {
                         return air_of(one) < air_of(other);
                     });

    std::vector<claim> claims;
    const int most_turns =
        std::clamp(int(wanting.size() + 1) / 2, 2, period() / least_burst);
    std::set<int> superposed;
    int stations = 0, turns = 0;
    std::int64_t wanted = 0;
    for (const claim& each : wanting) {
        // A group must not crowd out what its own stations send besides.
        const int before =
            turns + (superposed.count(each.address) != 0 ? 0 : int(superposed.size()));
        const bool is_long = each.wanted > least_burst / 2;
        if (stations + each.stations() > int(most_bursts) ||
            (is_long && before >= most_turns && wanted >= period()))
            continue;
        claims.push_back(each);
        stations += each.stations();
        wanted += each.wanted;
        if (is_long && turns == 0 && superposed.empty())
            d_least_air = std::max(d_least_air, air_of(each));
        if (is_long && each.group)
            superposed.insert(each.group->addresses().begin(),
                              each.group->addresses().end());
        else if (is_long)
            ++turns;
    }
    return claims;
}

// Stations with nothing to send get a short burst
// for their report, and while others are busy those take a sixteenth of the time.
std::vector<scheduler::claim> scheduler::uplink_claims(std::uint64_t cycle,
                                                       bool hub_is_busy)
{
    std::vector<int> addresses;
    for (const auto& [address, own] : d_members)
        if (own.run)
            addresses.push_back(address);
    std::stable_sort(addresses.begin(), addresses.end(), [&](int one, int other) {
        return run_of(one).granted < run_of(other).granted;
    });

    // The first of the two polls keeps room for the second's beacon.
    const auto phase = int(cycle % std::max(absent_poll_cycles, 4 * d_lead));
    const bool polls_absent = phase == 0 || phase == d_lead;
    std::vector<claim> claims, polls;
    for (const int address : addresses) {
        const station_run& run = run_of(address);
        const std::int64_t demand = run.uplink_demand(cycle, period());
        const claim own{ address,
                         samples_for(report_shape(run, cycle).cells + demand) + guard };
        const bool is_urgent =
            demand > 0 || (run.is_present() && run.downlink.open_frames() > 0);
        const bool may_answer = run.misses < 8 || d_members.at(address).challenger;
        // A group's stations are heard in its bursts, and need not report in each cycle.
        if (!is_urgent && d_chooser.group_of(address) != nullptr &&
            run.granted + group_poll_cycles > cycle)
            continue;
        if (is_urgent)
            claims.push_back(own);
        else if (may_answer || polls_absent)
            polls.push_back(own);
    }
    for (const auto& group : d_chooser.groups()) {
        shared_burst shape{ 0, group->users() };
        const std::int64_t cells = group->demand(period());
        fit_into(shape, 2 * period(), cells);
        if (cells > 0)
            claims.push_back(
                { group->addresses()[0], duration_of(shape) + guard, 0, group });
    }
    claims = admitted(std::move(claims));
    std::int64_t left = claims.empty() && !hub_is_busy ? period() / 3 : period() / 16;
    polls.resize(std::min(polls.size(), most_polls));
    for (auto poll = polls.begin();
         poll != polls.end() && (poll == polls.begin() || poll->wanted <= left); ++poll) {
        left -= poll->wanted;
        claims.push_back(*poll);
    }
    return claims;
}

double scheduler::body_snr_db(const std::vector<claim>& some,
                              const std::vector<claim>& others,
                              std::uint64_t cycle)
{
    double least = 30;
    for (const auto* claims : { &some, &others })
        for (const claim& each : *claims)
            for (const int address : each.addresses())
                least = std::min(
                    least, run_of(address).control_snr_db(run_of(address).down, cycle));
    return least;
}

int scheduler::grant_turn(plan& made, const claim& each, int end, std::size_t most_pieces)
{
    const std::uint64_t cycle = made.uplink_cycle;
    station_run& run = run_of(each.address);
    const control_shape report = report_shape(run, cycle);
    const int symbols = symbols_within(each.share - guard);
    const int cells = symbols * cells_per_symbol - report.cells;
    if (cells < 0)
        return 0;
    grant& own = grant_for(made, each.address);
    for (lane_planner& lane : run.uplink)
        if (run.is_present())
            lane.fill(own.uplink, cells, most_pieces, run.up.at(cycle), cycle);
    own.symbols = std::min(symbols, symbols_for(report.cells + cells_in(own.uplink)));
    own.symbols = duration_of(own.symbols) < duration_of(symbols) ? own.symbols : symbols;
    for (lane_planner& lane : run.uplink)
        lane.extend(own.uplink, own.symbols * cells_per_symbol - report.cells);
    own.report = report;
    own.start = end - duration_of(own.symbols) - int(std::lround(run.lag));
    run.granted = cycle;
    return duration_of(own.symbols) + guard;
}

int scheduler::grant_shared(plan& made, const claim& each, int end)
{
    shared_burst shape{ 0, each.group->users() };
    fit_into(shape, each.share - guard, INT64_MAX);
    std::vector<piece_list> pieces;
    const auto parts = each.group->fill(pieces, shape.cells());
    if (parts.empty())
        return 0;
    shape.start = end - duration_of(shape);
    made.shared.push_back({ each.group, shape, { parts.begin(), parts.end() } });
    for (const int address : each.group->addresses()) {
        shared_burst& own = grant_for(made, address).shared = shape;
        own.start -= int(std::lround(run_of(address).lag));
        own.pieces = std::move(pieces[shape.user++]);
    }
    return duration_of(shape) + guard;
}

void scheduler::grant_uplink(plan& made,
                             std::vector<claim> claims,
                             int first,
                             std::size_t most_pieces)
{
    int& end = d_reserved.at(made.uplink_cycle).hub_samples;
    const int origin = origin_of(made);
    share_out(claims, std::max(end - first, 0));
    int unused = 0;
    for (claim& each : claims) {
        // Bursts come in steps, and the next may use what one leaves.
        each.share = int(std::min<std::int64_t>(each.share + unused, each.wanted));
        const int taken = each.group ? grant_shared(made, each, origin + end)
                                     : grant_turn(made, each, origin + end, most_pieces);
        for (const int address : each.addresses())
            run_of(address).air += double(taken) / each.stations();
        unused = each.share - taken;
        end -= taken;
    }
}

void scheduler::grant_downlink(plan& made,
                               std::vector<claim> claims,
                               int samples,
                               std::size_t most_pieces)
{
    const std::uint64_t cycle = made.head.cycle;
    const int symbols = symbols_within(samples);
    share_out(claims, symbols * cells_per_symbol);
    int cells = 0;
    for (const claim& each : claims) {
        station_run& run = run_of(each.address);
        piece_list pieces;
        run.downlink.fill(pieces, each.share, most_pieces, run.down.at(cycle), cycle);
        if (pieces.empty())
            continue;
        grant& own = grant_for(made, each.address);
        own.first_cell = std::exchange(cells, cells + cells_in(pieces));
        own.downlink = std::move(pieces);
        run.served = cycle;
    }
    const int needed = symbols_for(cells);
    made.body.data_symbols = duration_of(needed) < duration_of(symbols) ? needed
                             : cells > 0                                ? symbols
                                                                        : 0;
}

int scheduler::take_room(std::uint64_t cycle)
{
    const int end = d_reserved.count(cycle) != 0
                        ? d_reserved[cycle].hub_samples
                        : end_of_bursts(d_clock.period_of(cycle), join_slots(cycle));
    d_reserved.erase(d_reserved.begin(), d_reserved.lower_bound(cycle));
    return end - head_duration();
}

scheduler::plan scheduler::begin_plan(std::uint64_t cycle)
{
    const std::uint64_t later = cycle + d_lead;
    d_clock.adapt(cycle, later);
    const bool invites = seconds_at(cycle) < d_invited + invitation_seconds;
    const int slots =
        invites ? std::clamp(period() / 10000, 1, most_join_slots) : join_slots(later);
    d_reserved[later] = { end_of_bursts(period(), slots), slots };
    // A station counts on in this cycle's period.
    const int own = d_clock.period_of(cycle), announced = own == period() ? slots : 0;
    plan made{ { d_session, cycle, own, 0, 2, 0, announced, d_lead }, {}, later };
    for (auto& [address, own] : d_members)
        if (const auto session = std::exchange(own.refused, std::nullopt))
            made.body.grants.push_back({ address, *session, true });
    return made;
}

int scheduler::hubs_part(const plan& made,
                         const body_budget& body,
                         const std::vector<claim>& uplink,
                         const std::vector<claim>& downlink)
{
    const auto sum_of = [](const std::vector<claim>& claims) {
        std::int64_t sum = 0;
        for (const claim& each : claims)
            sum += each.wanted;
        return sum;
    };
    // Weak and strong stations may take turns. Where it is cheap, there is room for many
    // more increments.
    const bool are_present =
        std::all_of(uplink.begin(), uplink.end(),
                    [&](const claim& each) { return run_of(each.address).is_present(); });
    d_body_samples =
        std::max<double>(0.95 * d_body_samples, are_present ? body.wanted_samples() : 0);
    const int kept = std::max({ body.wanted_samples(), int(d_body_samples),
                                std::min(body.usual_samples(4), period() / 64) });
    const int beacon = head_duration() + std::min(kept, period() / 3);
    d_clock.note_overhead(
        sum_of(uplink) > period() / 2 ? head_duration() + int(d_body_samples) : 0);
    if (downlink.empty())
        return beacon;
    const int shared = d_reserved.at(made.uplink_cycle).hub_samples - beacon;
    // Its data's own grants lengthen the body.
    const std::int64_t wanted = samples_for(sum_of(downlink)) + body.usual_samples();
    return beacon + int(std::min(wanted, std::max<std::int64_t>(
                                             shared / 2, shared - sum_of(uplink))));
}

scheduler::plan scheduler::plan_cycle(std::uint64_t cycle)
{
    int latency = 0;
    for (const auto& [address, own] : d_members)
        latency = std::max(latency, own.run ? own.run->latency : 0);
    d_lead = std::max(d_lead, lead_for(latency, d_clock.shortest()));
    const int room = take_room(cycle);
    plan made = begin_plan(cycle);

    auto downlink = downlink_claims(cycle);
    auto uplink = uplink_claims(made.uplink_cycle, !downlink.empty());
    int stations = int(downlink.size());
    for (const claim& each : uplink)
        stations += each.stations();
    const bool refuses = !made.body.grants.empty();
    const body_budget body(refuses ? lowest_control_db
                                   : body_snr_db(downlink, uplink, cycle),
                           std::min(room, period() / 3), stations, d_body_bytes);
    const std::size_t most_uplink =
        std::max(body.most_grants(), downlink.size() + 1) - downlink.size();
    uplink.resize(std::min(uplink.size(), most_uplink));
    const auto busy = std::count_if(uplink.begin(), uplink.end(), [&](const claim& each) {
        return each.group || run_of(each.address).uplink_demand(made.uplink_cycle, 1) > 0;
    });
    const std::size_t most_pieces =
        body.most_pieces(uplink.size() + downlink.size(), busy + downlink.size());

    const int earliest = head_duration() + body.most_samples() + reading_time + latency +
                         join_slack - origin_of(made);
    const int first = std::max(hubs_part(made, body, uplink, downlink), earliest);
    grant_uplink(made, std::move(uplink), first, most_pieces);
    grant_downlink(made, std::move(downlink), room - body.guess_samples(made.body),
                   most_pieces);
    body.finish(made.head, made.body, room);
    d_body_bytes = made.head.body_bytes;
    return made;
}

} // namespace gr::jscc::link
