// SPDX-License-Identifier: GPL-3.0-or-later
// A station searches for a beacon's head, and from then on reads each where it is due. It
// sends only when it is granted a burst, or in a slot for joining.
#include "link/link_end.h"

namespace gr::jscc {

using namespace link;

namespace {

//! After so many heads that were not heard, it searches again.
constexpr int most_misses = 3;
constexpr double refused_seconds = 2;
//! It has asked to join for so long, before it says that it is not heard.
constexpr double joining_seconds = 5;
constexpr int most_backoff = 16, frequency_memory = 16;

struct station_state final : link_end::state {
    station_state(int address, const link_settings& given)
        : state(given, 1, address + 1), address(address)
    {
        require_range("address", address, 0, link_end::max_address);
        search_step = modem.search_step();
    }

    std::int64_t hearing_event() const
    {
        return incoming ? incoming->ready_at() : cursor + modem::search_reach;
    }
    std::int64_t next_event() const override
    {
        return std::min(hearing_event(),
                        planned.empty() ? no_event : planned.begin()->first - latency);
    }

    void run_event() override
    {
        if (hearing_event() > now()) {
            const auto next = planned.extract(planned.begin());
            return transmit(next.key(), next.mapped());
        }
        if (!incoming)
            return search();
        modem.read_frame(*incoming);
        if (data)
            data->read(incoming->cells, { &*downlink, nullptr }, run);
        if (!incoming->is_over() && !(data && data->is_over()))
            return;
        const incoming_burst burst = *std::exchange(incoming, std::nullopt);
        if (burst.shape.kind == burst_kind::head)
            take_head(burst);
        else if (!std::exchange(data, std::nullopt))
            take_body(burst);
        else
            end_cycle(burst);
    }

    burst_shape head_shape() const
    {
        return { burst_kind::head, beacon_head::symbols,
                 std::uint64_t(settings.network) };
    }

    void search()
    {
        double found_offset = 0;
        const auto found = modem.find_head(cursor, found_offset);
        cursor = found ? std::int64_t(*found) + guard : cursor + search_step;
        if (found)
            incoming.emplace(head_shape(), *found, found_offset);
    }

    void expect_head()
    {
        if (misses < most_misses)
            incoming.emplace(head_shape(),
                             head_position + double(misses + 1) * head->period, offset);
        else
            cursor = std::max(cursor, now() - modem::search_reach);
    }

    void take_head(const incoming_burst& burst)
    {
        std::optional<beacon_head> heard;
        try {
            if (const auto bytes =
                    read_control(burst, { beacon_head::bytes, 2,
                                          beacon_head::symbols * cells_per_symbol }))
                heard = beacon_head::decode(*bytes);
        } catch (const std::invalid_argument& refusal) {
            complaint = refusal.what();
        }
        // Another hub of this network is followed only once its own has gone.
        const bool is_other = heard && head && heard->session != head->session;
        if (!heard || (is_other && seconds() - last_heard < lost_seconds / 2)) {
            misses = std::min(misses + 1, most_misses);
            return expect_head();
        }
        if (is_other) {
            ++restarts;
            leave();
        }
        if (misses == most_misses)
            joining_since = seconds();
        complaint.clear();
        offsets_seen =
            misses < most_misses ? std::min(offsets_seen + 1, frequency_memory) : 1;
        offset += (burst.offset - offset) / offsets_seen;
        head = heard;
        head_position = burst.start.value_or(0);
        misses = 0;
        last_heard = seconds();
        snr_db = burst.snr_db;
        sample_snr_db = burst.sample_snr_db;
        if (!downlink)
            consider_joining();
        if (head->body_bytes == 0)
            return end_cycle(burst);
        incoming.emplace(burst_shape{ burst_kind::from_hub, head->body_symbols,
                                      key_of(head->session, head->cycle, body_part) },
                         burst.position, offset);
    }

    void take_body(const incoming_burst& burst)
    {
        beacon_body body;
        try {
            if (const auto bytes =
                    read_control(burst, { head->body_bytes, head->body_bits_per_symbol,
                                          head->body_symbols * cells_per_symbol }))
                body = beacon_body::decode(*bytes);
        } catch (const std::invalid_argument& refusal) {
            complaint = refusal.what();
        }
        for (const grant& each : body.grants)
            if (each.address == address)
                take_grant(each);
        if (!data)
            return end_cycle(burst);
        incoming.emplace(burst_shape{ burst_kind::from_hub, body.data_symbols,
                                      key_of(head->session, head->cycle, data_part) },
                         burst.position, offset);
    }

    void end_cycle(const incoming_burst& last)
    {
        if (last.found_cells > beacon_head::symbols * cells_per_symbol)
            data_snr = { last.snr_db, head->cycle };
        ended_cycle = head->cycle;
        collect();
        expect_head();
    }

    void collect()
    {
        if (downlink)
            goodput.add(downlink->collect(), seconds());
    }

    void take_grant(const grant& given)
    {
        if (given.session != air_session()) {
            // The hub has given its address to another, while it could not be heard.
            if (downlink && !given.is_refused)
                leave();
            return;
        }
        is_refused = given.is_refused;
        is_contested = given.is_contested;
        is_unheard = given.is_unheard;
        if (is_refused) {
            next_join = seconds() + refused_seconds;
            return;
        }
        if (!downlink) {
            planned.clear();
            downlink.emplace(message_lane, given.downlink_offset);
        }
        for (const int lane : { message_lane, stream_lane })
            goodput.add(senders[lane].confirm(given.confirmed[lane], now()), seconds());
        for (const piece_list* pieces :
             { &given.downlink, &given.uplink, &given.shared.pieces })
            bits_per_symbol =
                pieces->empty() ? bits_per_symbol : pieces->back().order.bits_per_symbol;
        if (given.symbols > 0)
            planned[std::llround(head_position) + given.start] =
                [this, given,
                 key = key_of(head->session, head->cycle,
                              station_part + 2ULL * air_session())] {
                    return answer(given, key);
                };
        if (given.shared.users > 0)
            planned[std::llround(head_position) + given.shared.start] =
                [this, own = given.shared,
                 key = key_of(head->session, head->cycle,
                              shared_part + 2ULL * air_session())] {
                    sample_vector cells;
                    for (const piece& each : own.pieces)
                        senders[each.lane].encode(each, cells, own.user);
                    return modem.modulate(own, key, std::move(cells), offset);
                };
        if (!given.downlink.empty())
            data.emplace(given.downlink, given.first_cell);
    }

    sample_vector answer(const grant& given, std::uint64_t key)
    {
        collect();
        const double measured = data_snr.second == ended_cycle ? data_snr.first : snr_db;
        const station_report report{
            ended_cycle, { senders[0].offered(), senders[1].offered() },
            backlog(),   measured,
            offset,      downlink->report(measured, held_bytes)
        };
        sample_vector cells = control_cells(
            report.encode(given), given.report.bits_per_symbol, given.report.cells);
        for (const piece& each : given.uplink)
            senders[each.lane].encode(each, cells);
        return modem.modulate({ burst_kind::from_station, given.symbols, key },
                              std::move(cells), offset);
    }

    //! A hub that it comes back to must not go on where it was, so it joins under a new
    //! session each time.
    session_id air_session() const { return session + rejoins; }

    //! What has arrived whole is kept, and the rest comes again.
    void leave()
    {
        ++rejoins;
        joining_since = seconds();
        take_messages();
        downlink.reset();
        data.reset();
        planned.clear();
        next_join = 0;
        backoff = 1;
        is_refused = is_contested = is_unheard = false;
    }

    void take_messages()
    {
        collect();
        for (byte_vector& message :
             downlink ? downlink->take_messages() : std::vector<byte_vector>()) {
            held_bytes += message.size();
            messages.push_back(std::move(message));
        }
    }

    void consider_joining()
    {
        if (seconds() < next_join)
            return;
        const auto time_of = [&](int cycles, int slot) {
            return std::llround(head_position) + std::int64_t{ cycles } * head->period +
                   join_slot_start(head->period, slot);
        };
        int cycles = head->join_lead, slots = head->join_slots;
        if (slots == 0 || time_of(cycles, slots - 1) < now() + latency) {
            // The slot that is always there counts once, at the last beacon that can
            // reach it.
            for (cycles = 0; time_of(cycles, 0) < now() + latency;)
                ++cycles;
            slots = (head->cycle + cycles) % cycles_per_join == 0 ? 1 : 0;
        }
        const int slot = random.below(std::max(backoff, slots));
        if (slot >= slots)
            return;
        const join_request request{ address,
                                    air_session(),
                                    int(latency),
                                    { senders[0].first(), senders[1].first() },
                                    rejoins };
        const burst_shape shape{ burst_kind::from_station, join_request::symbols,
                                 key_of(head->session, head->cycle + cycles, join_part) };
        planned[time_of(cycles, slot)] = [this, request, shape] {
            return modem.modulate(
                shape,
                control_cells(request.encode(), 2, shape.symbols * cells_per_symbol),
                offset);
        };
        next_join = seconds() + double(cycles + head->join_lead + 3) * head->period /
                                    settings.sample_rate;
        backoff = std::min(2 * backoff, most_backoff);
    }

    std::uint64_t backlog() const { return senders[0].backlog() + senders[1].backlog(); }

    const int address;
    std::array<lane_sender, 2> senders{ lane_sender(message_lane),
                                        lane_sender(stream_lane) };
    std::optional<lane_receiver> downlink; //!< Once it has joined.
    std::vector<byte_vector> messages;     //!< From an earlier hub.
    std::size_t held_bytes = 0;

    std::optional<incoming_burst>
        incoming; //!< With none, it searches from the cursor on.
    std::optional<piece_reader> data;
    std::int64_t cursor = 0;
    int search_step;
    std::optional<beacon_head> head; //!< The last that was heard.
    double head_position = 0, offset = 0;
    int misses = most_misses, offsets_seen = 0;
    std::uint64_t ended_cycle = 0;
    double snr_db = NAN, sample_snr_db = NAN;
    std::pair<double, std::uint64_t> data_snr{ NAN, cycle_numbers }; //!< And its cycle.

    std::map<std::int64_t, std::function<sample_vector()>> planned;
    double next_join = 0;
    double joining_since = 0;
    int backoff = 1;
    std::uint8_t rejoins = 0;

    bool is_refused = false, is_contested = false, is_unheard = false;
    double last_heard = NAN;
    std::uint64_t restarts = 0;
    int bits_per_symbol = 0;
    rate_meter goodput;
    std::string complaint;
};

station_state& own(const std::unique_ptr<link_end::state>& state)
{
    return dynamic_cast<station_state&>(*state);
}

} // namespace

station::station(int address, const link_settings& settings)
    : link_end(std::make_unique<station_state>(address, settings))
{
}

bool station::send(const byte_vector& message)
{
    const std::lock_guard lock(d_state->turn);
    return own(d_state).senders[message_lane].send(message, d_state->now());
}

std::vector<byte_vector> station::receive()
{
    const std::lock_guard lock(d_state->turn);
    own(d_state).take_messages();
    own(d_state).held_bytes = 0;
    return std::exchange(own(d_state).messages, {});
}

std::size_t station::write(const std::uint8_t* bytes, std::size_t count)
{
    const std::lock_guard lock(d_state->turn);
    return own(d_state).senders[stream_lane].write(bytes, count, d_state->now());
}

void station::flush()
{
    const std::lock_guard lock(d_state->turn);
    own(d_state).senders[stream_lane].flush();
}

std::uint64_t station::backlog() const
{
    const std::lock_guard lock(d_state->turn);
    return own(d_state).backlog();
}

link_status station::status() const
{
    const std::lock_guard lock(d_state->turn);
    const station_state& end = own(d_state);
    const double rate = end.settings.sample_rate;
    link_status status;
    status.last_heard = end.seconds() - end.last_heard;
    const bool hears =
        end.head && status.last_heard < lost_seconds + 3 * end.head->period / rate;
    if (end.downlink) {
        status.state = hears && !end.is_unheard ? "joined" : "lost";
        status.rounds = end.downlink->rounds();
    } else if (hears) {
        status.state = end.is_refused ? "refused" : "joining";
    }
    if (!hears)
        status.advice = end.complaint.empty()
                            ? "No hub is heard: check the frequency, the sample rate, "
                              "the network and the gains."
                            : "A beacon was refused: " + end.complaint + ".";
    else if (end.is_refused || end.is_contested)
        status.advice =
            fmt::format("Another station has the address {} too{}.", end.address,
                        end.is_refused ? "" : ", and was refused");
    else if (end.downlink ? end.is_unheard
                          : end.seconds() > end.joining_since + joining_seconds)
        status.advice = "The hub does not hear this station: check its transmitter's "
                        "gain and antenna.";
    status.snr_db = end.sample_snr_db;
    status.carrier_offset_hz = end.offset * rate;
    status.bits_per_symbol = end.bits_per_symbol;
    status.goodput = end.goodput.at(end.seconds());
    status.backlog = end.backlog();
    status.delay =
        double(std::max(end.senders[0].delay(), end.senders[1].delay())) / rate;
    status.restarts = end.restarts;
    status.session = end.session;
    status.stream_offset = end.senders[stream_lane].first();
    end.describe(status, end.downlink && end.downlink->is_overloaded());
    return status;
}

} // namespace gr::jscc
