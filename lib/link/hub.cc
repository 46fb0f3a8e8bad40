// SPDX-License-Identifier: GPL-3.0-or-later
// The hub makes each beacon one latency before it is due, and reads each burst that it
// has granted where it put it.
#include "link/relations.h"
#include "link/scheduler.h"
#include "transport/sequence.h"

namespace gr::jscc {

using namespace link;

namespace {

//! After so many, a second station with an address counts as a restart of the first.
constexpr int most_silent_polls = 3;
constexpr int shown_cells = 1024;

//! A station's burst, or a slot for joining.
struct expected_burst {
    incoming_burst burst;
    std::uint64_t cycle;
    std::int64_t place; //!< Where it would begin, if its station's lag is right.
    std::optional<grant> granted{};
    double lag = 0;
    std::optional<piece_reader> pieces{};
};

struct expected_shared_burst {
    incoming_shared_burst burst;
    scheduler::shared_plan plan;
    std::size_t cell = 0; //!< The first of its next part.
};

struct hub_state final : link_end::state {
    hub_state(const link_settings& given, const hub_options& options)
        : state(given, options.antennas, 0), options(options),
          relations(members, options.source), chooser(members, options.antennas),
          schedule(members, chooser, given, session)
    {
    }

    std::int64_t start_of(std::uint64_t number) const
    {
        return latency + schedule.clock().start_of(number);
    }

    std::int64_t next_event() const override
    {
        return std::min(
            { start_of(cycle) - latency, first_of(expected), first_of(expected_shared) });
    }

    template <typename Bursts>
    static std::int64_t first_of(const Bursts& bursts)
    {
        return bursts.empty() ? no_event : bursts.begin()->first;
    }

    void run_event() override
    {
        if (first_of(expected_shared) <= now())
            read_shared();
        else if (first_of(expected) <= now())
            read_turn();
        else
            begin_cycle();
    }

    void read_shared()
    {
        auto node = expected_shared.extract(expected_shared.begin());
        auto& [burst, plan, cell] = node.mapped();
        modem.read_frame(burst);
        for (; !plan.parts.empty() &&
               cell + plan.parts[0].symbols <= burst.rows[0].gains[0].size();
             plan.parts.pop_front()) {
            plan.group->add(plan.parts[0], burst.rows, cell, run);
            cell += plan.parts[0].symbols;
        }
        if (plan.parts.empty())
            return;
        node.key() = burst.ready_at();
        expected_shared.insert(std::move(node));
    }

    void read_turn()
    {
        expected_burst next = std::move(expected.extract(expected.begin()).mapped());
        member* sender = next.granted ? &members.at(next.granted->address) : nullptr;
        if (sender != nullptr && sender->run->session != next.granted->session)
            return;
        modem.read_frame(next.burst);
        if (sender != nullptr) {
            auto& lanes = sender->run->receivers;
            next.pieces->read(next.burst.cells, { lanes.data(), &lanes[1] }, run);
        }
        if (!next.burst.is_over())
            expect(std::move(next));
        else if (sender != nullptr)
            end_burst(*sender, next);
        else
            take_join(next);
    }

    void expect(expected_burst next)
    {
        const std::int64_t time = next.burst.ready_at();
        expected.emplace(time, std::move(next));
    }

    void begin_run(int address, member::challenge newcomer)
    {
        members[address].begin_run(newcomer);
        if (options.joint)
            relations.attach(address);
    }

    void begin_cycle()
    {
        relations.begin_cycle(cycle, schedule.lead());
        chooser.update(seconds(), options.superpose);
        for (auto& [address, own] : members)
            if (own.run)
                own.update_uplink(cycle, seconds());
        const scheduler::plan made = schedule.plan_cycle(cycle);
        transmit(start_of(cycle), [&] { return beacon_for(made); });
        for (const scheduler::shared_plan& each : made.shared) {
            incoming_shared_burst burst{ each.shape,
                                         {},
                                         double(start_of(cycle) + each.shape.start) };
            for (const int address : each.group->addresses())
                burst.keys.push_back(
                    key_of(session, cycle,
                           shared_part + 2ULL * members.at(address).run->session));
            expected_shared.insert({ burst.ready_at(), { burst, each } });
        }
        for (const grant& each : made.body.grants) {
            for (const piece_list* pieces : { &each.uplink, &each.shared.pieces })
                if (!pieces->empty() && pieces->back().bytes > 0)
                    members.at(each.address).status.bits_per_symbol =
                        pieces->back().order.bits_per_symbol;
            if (each.symbols == 0)
                continue;
            member& own = members.at(each.address);
            const double lag = std::round(own.run->lag);
            const std::int64_t place = start_of(cycle) + each.start + std::int64_t(lag);
            incoming_burst burst(
                { burst_kind::from_station, each.symbols,
                  key_of(session, cycle, station_part + 2ULL * each.session) },
                double(place));
            burst.slack = own.run->is_present() ? 0 : join_slack / 2;
            expect({ std::move(burst), made.uplink_cycle, place, each, lag,
                     piece_reader(each.uplink, each.report.cells) });
        }
        for (int slot = 0; slot < schedule.join_slots(cycle); ++slot) {
            const std::int64_t place =
                start_of(cycle) + join_slot_start(made.head.period, slot);
            incoming_burst burst({ burst_kind::from_station, join_request::symbols,
                                   key_of(session, cycle, join_part) },
                                 double(place) + join_slack / 2.0 - guard / 2.0);
            burst.slack = join_slack / 2 + guard / 2;
            expect({ std::move(burst), cycle, place });
        }
        ++cycle;
    }

    sample_vector beacon_for(const scheduler::plan& made)
    {
        const beacon_head& head = made.head;
        sample_vector samples;
        const auto add = [&](burst_kind kind, int symbols, std::uint64_t key,
                             sample_vector cells) {
            const sample_vector own =
                modem.modulate({ kind, symbols, key }, std::move(cells));
            samples.insert(samples.end(), own.begin(), own.end());
        };
        add(burst_kind::head, head.symbols, settings.network,
            control_cells(head.encode(), 2, head.symbols * cells_per_symbol));
        if (head.body_bytes == 0)
            return samples;
        add(burst_kind::from_hub, head.body_symbols, key_of(session, cycle, body_part),
            control_cells(made.body.encode(), head.body_bits_per_symbol,
                          head.body_symbols * cells_per_symbol));

        sample_vector cells(std::size_t(made.body.data_symbols) * cells_per_symbol,
                            { 1, 1 });
        for (const grant& each : made.body.grants) {
            sample_vector own;
            for (const piece& part : each.downlink)
                members.at(each.address).sender.encode(part, own);
            std::copy(own.begin(), own.end(), cells.begin() + each.first_cell);
        }
        add(burst_kind::from_hub, made.body.data_symbols,
            key_of(session, cycle, data_part), std::move(cells));
        return samples;
    }

    template <typename Decode>
    static auto parsed(const std::optional<byte_vector>& bytes, Decode decode)
        -> std::optional<decltype(decode(*bytes))>
    {
        try {
            return bytes ? std::optional(decode(*bytes)) : std::nullopt;
        } catch (const std::invalid_argument&) {
            return std::nullopt;
        }
    }

    void end_burst(member& own, const expected_burst& heard)
    {
        station_run& station = *own.run;
        station.ended = std::max(station.ended, heard.cycle);
        own.update_uplink(cycle, seconds());
        const auto report =
            parsed(read_control(heard.burst, heard.granted->report),
                   [&](const byte_vector& bytes) {
                       return station_report::decode(bytes, *heard.granted);
                   });
        const bool tests_challenger =
            own.challenger && heard.cycle > own.challenger->cycle;
        constexpr double most_caution_db = 12;
        if (!report) {
            if (station.is_present() && heard.burst.found_cells > 0)
                station.up.note(heard.burst.snr_db, heard.cycle, 1);
            station.caution_db = std::min(
                station.caution_db + (station.is_present() ? 2 : 0), most_caution_db);
            ++station.misses;
            if (tests_challenger && ++own.challenger->silent_polls >= most_silent_polls)
                begin_run(heard.granted->address, *own.challenger);
            return;
        }
        if (tests_challenger) {
            own.refused = std::exchange(own.challenger, std::nullopt)->request.session;
            own.refused_at = seconds();
        }
        take_report(own, heard, *report);
    }

    void
    take_report(member& own, const expected_burst& heard, const station_report& report)
    {
        station_run& station = *own.run;
        const incoming_burst& burst = heard.burst;
        if (burst.start)
            station.lag = heard.lag + *burst.start - double(heard.place);
        const std::int64_t age =
            transport::serial_distance(cycle, report.cycle, cycle_numbers);
        const std::uint64_t reported = cycle - std::clamp<std::uint64_t>(age, 0, cycle);
        station.up.note(burst.snr_db, heard.cycle, burst.shape.symbols > 64 ? 1 : 0.6);
        station.down.note(report.snr_db, reported,
                          station.downlink.open_frames() > 4 ? 1 : 0.6);
        station.caution_db = std::max(station.caution_db - 0.03, 2.0);
        station.misses = 0;
        station.has_reported = true;
        station.reported_gaps = report.downlink.gaps.size();
        for (const int lane : { message_lane, stream_lane })
            station.uplink[lane].offer(report.offered[lane]);
        station.downlink.update(report.downlink, reported);
        own.goodput.add(own.sender.confirm(station.downlink.confirmed(), now()),
                        seconds());

        own.last_heard = seconds();
        own.status.snr_db = burst.sample_snr_db;
        own.status.carrier_offset_hz =
            (burst.offset - report.carrier_offset) * settings.sample_rate;
        own.status.backlog = report.backlog;
        if (const int cells = std::min(cells_in(heard.granted->uplink), shown_cells);
            cells > 0)
            own.status.symbols =
                burst.cells.equalised(heard.granted->report.cells, cells);
        else if (chooser.group_of(heard.granted->address) != nullptr)
            own.status.symbols = burst.cells.equalised(0, heard.granted->report.cells);
    }

    void take_join(const expected_burst& heard)
    {
        if (!heard.burst.start)
            return;
        schedule.invite(cycle);
        const auto request = parsed(
            read_control(heard.burst, { join_request::bytes, 2,
                                        join_request::symbols * cells_per_symbol }),
            join_request::decode);
        if (!request || request->latency > 2 * settings.sample_rate + 16)
            return;
        const member::challenge newcomer{ *request,
                                          *heard.burst.start - double(heard.place),
                                          heard.burst.snr_db, heard.cycle };
        member& own = members[request->address];
        if (!own.run) {
            begin_run(request->address, newcomer);
            own.last_heard = seconds();
        } else if (own.run->session == request->session) {
            own.run->misses = std::min(own.run->misses, 3);
        } else if (!own.challenger ||
                   own.challenger->request.session != request->session) {
            own.challenger = newcomer;
        }
    }

    link_status status_of(int address) const
    {
        const member& own = members.at(address);
        const station_run& station = *own.run;
        const lane_receiver& stream = station.receivers[stream_lane];
        link_status status = own.status;
        status.last_heard = seconds() - own.last_heard;
        const bool is_lost = own.is_lost(seconds());
        status.state = is_lost ? "lost" : station.has_reported ? "joined" : "joining";
        if (is_lost)
            status.advice = "It does not answer. Its data is kept.";
        else if (own.is_contested(seconds()))
            status.advice = "Another station has this address too, and was refused.";
        status.goodput = own.goodput.at(seconds());
        status.rounds = std::max(station.receivers[0].rounds(), stream.rounds());
        status.delay = double(own.sender.delay()) / settings.sample_rate;
        std::tie(status.session, status.stream_offset) = own.stream_place();
        relations.describe(address, status);
        if (const superposed_group* group = chooser.group_of(address)) {
            status.superposed = group->addresses();
            status.superposition_gain = group->gain().value_or(1);
        }
        describe(status, chooser.was_overloaded(seconds()) || stream.is_overloaded() ||
                             station.receivers[0].is_overloaded());
        return status;
    }

    const hub_options options;
    member_map members;
    stream_relations relations;
    group_chooser chooser;
    scheduler schedule;
    std::uint64_t cycle = 1; //!< The next to be planned.
    //! By when their next frames are there.
    std::multimap<std::int64_t, expected_burst> expected;
    std::multimap<std::int64_t, expected_shared_burst> expected_shared;
};

hub_state& own(const std::unique_ptr<link_end::state>& state)
{
    return dynamic_cast<hub_state&>(*state);
}

} // namespace

hub::hub(const link_settings& settings, const hub_options& options)
    : link_end(std::make_unique<hub_state>(settings, options))
{
}

bool hub::send(int address, const byte_vector& message)
{
    require_range("address", address, 0, max_address);
    const std::lock_guard lock(d_state->turn);
    return own(d_state).members[address].sender.send(message, d_state->now());
}

std::vector<std::pair<int, byte_vector>> hub::receive()
{
    const std::lock_guard lock(d_state->turn);
    std::vector<std::pair<int, byte_vector>> all;
    for (auto& [address, each] : own(d_state).members) {
        each.take_messages();
        for (byte_vector& message : std::exchange(each.messages, {}))
            all.emplace_back(address, std::move(message));
    }
    return all;
}

byte_vector hub::read(int address, std::size_t max_bytes, stream_place* first)
{
    require_range("address", address, 0, max_address);
    const std::lock_guard lock(d_state->turn);
    member& sender = own(d_state).members[address];
    if (first != nullptr && sender.run)
        *first = sender.stream_place();
    if (sender.old_streams.empty())
        return sender.run ? sender.run->receivers[stream_lane].read(max_bytes)
                          : byte_vector();
    auto& [session, offset, bytes] = sender.old_streams.front();
    const auto end = bytes.begin() + std::ptrdiff_t(std::min(max_bytes, bytes.size()));
    byte_vector taken(bytes.begin(), end);
    bytes.erase(bytes.begin(), end);
    offset += taken.size();
    if (bytes.empty())
        sender.old_streams.pop_front();
    return taken;
}

std::uint64_t hub::backlog(int address) const
{
    require_range("address", address, 0, max_address);
    const std::lock_guard lock(d_state->turn);
    return own(d_state).members[address].sender.backlog();
}

std::map<int, link_status> hub::status() const
{
    const std::lock_guard lock(d_state->turn);
    std::map<int, link_status> all;
    for (const auto& [address, each] : own(d_state).members)
        if (each.run)
            all[address] = own(d_state).status_of(address);
    return all;
}

} // namespace gr::jscc
