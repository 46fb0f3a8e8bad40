// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/link_end.h"
#include "codes/rateless/qam.h"

namespace gr::jscc {

using namespace link;

namespace {

constexpr std::int64_t longest_step = 1 << 14;
constexpr std::size_t repeated_lateness = 3;
constexpr double lateness_seconds = 5;

const link_settings& checked_settings(const link_settings& given, int antennas)
{
    require_range("sample_rate", given.sample_rate, 1e4, 4e7);
    require_range("latency", given.latency, 0, 2);
    require_range("network", given.network, 0, 255);
    require_range("antennas", antennas, 1, 4);
    return given;
}

void count_late(link_end::state& own)
{
    ++own.late_bursts;
    own.late_times.push_back(own.now());
    if (own.late_times.size() > repeated_lateness)
        own.late_times.pop_front();
}

} // namespace

int link::head_duration() { return duration_of(beacon_head::symbols); }

int link::join_slot_start(int period, int index)
{
    return period - turnaround -
           (index + 1) * (duration_of(join_request::symbols) + join_slack);
}

void piece_reader::read(const heard_cells& cells,
                        const std::array<lane_receiver*, 2>& lanes,
                        const executor& run)
{
    while (!d_left.empty() && d_cell + d_left.front().symbols <= cells.size()) {
        piece& next = d_left.front();
        if (next.bytes > 0 && lanes[next.lane] != nullptr)
            lanes[next.lane]->add(next, cells, d_cell, run);
        d_cell += next.symbols;
        next.offset += next.bytes;
        if (--next.count == 0)
            d_left.pop_front();
    }
}

link_end::state::state(const link_settings& given, int antennas, std::uint64_t stream)
    : settings(checked_settings(given, antennas)), antennas(antennas),
      latency(std::llround(given.latency * given.sample_rate)),
      random(given.seed.value_or(std::uint64_t{ transport::new_session() } << 32 |
                                 transport::new_session()),
             purpose::radio,
             stream),
      session(session_id(random())), modem(given.network, antennas)
{
}

void link_end::state::advance(rows heard, std::uint64_t count)
{
    while (true) {
        while (next_event() <= now())
            run_event();
        if (count == 0)
            return;
        while (!own_spans.empty() && own_spans.front().second <= now())
            own_spans.pop_front();
        const bool is_sending = !own_spans.empty() && own_spans.front().first <= now();
        const std::int64_t edge = own_spans.empty() ? no_event
                                  : is_sending      ? own_spans.front().second
                                                    : own_spans.front().first;
        const std::int64_t end = std::min({ next_event(), edge, now() + longest_step });
        const auto step = std::min<std::uint64_t>(end - now(), count);
        modem.append(heard, step, is_sending || is_skipping);
        for (const sample*& row : heard)
            row = row != nullptr ? row + step : row;
        count -= step;
    }
}

void link_end::state::transmit(std::int64_t time,
                               const std::function<sample_vector()>& make)
{
    // Samples that the radio dropped are no sign of too short a latency.
    if (is_skipping) {
        ++late_bursts;
        return;
    }
    if (time < now() + latency)
        return count_late(*this);
    const timed_burst& burst = outgoing.emplace_back(timed_burst{ time, make() });
    own_spans.emplace_back(time, time + std::int64_t(burst.samples.size()) + guard);
}

std::optional<byte_vector> link_end::state::read_control(const incoming_burst& burst,
                                                         control_shape shape)
{
    if (burst.found_cells == 0)
        return std::nullopt;
    heard_cells own;
    own.add(0, burst.cells, 0, shape.cells);
    expected_frame frame{ { 0, { shape.bits_per_symbol } } };
    decode_frame(own, shape.bytes, frame);
    return frame.bytes;
}

sample_vector
link_end::state::control_cells(const byte_vector& bytes, int bits_per_symbol, int cells)
{
    sample_vector own(cells);
    encode_frame(bytes, { 0, { bits_per_symbol } }, 0, 0, cells, own.data());
    return own;
}

void link_end::state::describe(link_status& status, bool is_overloaded) const
{
    radio_status heard = modem.status();
    status.late_bursts = late_bursts;
    status.skipped_samples = skipped_samples;
    status.clipped = heard.clipped;
    heard.frames = 1;
    std::vector<std::string> faults = heard.faults(settings.sample_rate);
    if (late_times.size() == repeated_lateness &&
        double(now() - late_times.front()) < lateness_seconds * settings.sample_rate)
        faults.push_back(fmt::format(
            "Bursts keep coming late: raise latency from {:g} s.", settings.latency));
    if (skipped_samples > 0 &&
        double(now() - last_skip) < lateness_seconds * settings.sample_rate)
        faults.emplace_back(
            "The radio drops samples: if that goes on, lower the sample rate.");
    if (is_overloaded)
        faults.emplace_back("Decoding cannot keep up, so it asks for less.");
    for (const std::string& fault : faults)
        status.advice += (status.advice.empty() ? "" : " ") + fault;
}

link_end::link_end(std::unique_ptr<state> own) : d_state(std::move(own)) {}
link_end::~link_end() = default;

const link_settings& link_end::settings() const { return d_state->settings; }
int link_end::antennas() const { return d_state->antennas; }

std::string link_end::advice() const
{
    const std::lock_guard lock(d_state->turn);
    link_status own;
    d_state->describe(own, false);
    return own.advice;
}

void link_end::exchange(const rows& heard, std::size_t count, sample* out)
{
    state& own = *d_state;
    require(int(heard.size()) == own.antennas,
            "heard has {} row(s), but there are {} antenna(s)", heard.size(),
            own.antennas);
    const std::lock_guard lock(own.turn);
    const std::int64_t first = own.now() + own.latency, end = first + std::int64_t(count);
    own.advance(heard, count);
    std::fill_n(out, count, 0);
    for (const auto& [time, samples] : own.outgoing) {
        const std::int64_t from = std::max(time, first),
                           to = std::min(time + std::int64_t(samples.size()), end);
        if (from < to)
            std::copy(samples.begin() + (from - time), samples.begin() + (to - time),
                      out + (from - first));
    }
    while (!own.outgoing.empty() &&
           own.outgoing[0].time + std::int64_t(own.outgoing[0].samples.size()) <= end)
        own.outgoing.pop_front();
}

std::vector<timed_burst> link_end::hear(const rows& heard, std::size_t count)
{
    state& own = *d_state;
    require(int(heard.size()) == own.antennas,
            "heard has {} row(s), but there are {} antenna(s)", heard.size(),
            own.antennas);
    const std::lock_guard lock(own.turn);
    own.advance(heard, count);
    auto due = std::exchange(own.outgoing, {});
    return { std::make_move_iterator(due.begin()), std::make_move_iterator(due.end()) };
}

void link_end::skip(std::uint64_t count)
{
    state& own = *d_state;
    const std::lock_guard lock(own.turn);
    own.skipped_samples += count;
    own.is_skipping = true;
    own.advance(rows(own.antennas, nullptr), count);
    own.is_skipping = false;
    own.last_skip = own.now();
}

void link_end::prepare()
{
    const std::lock_guard lock(d_state->turn);
    for (const int bits_per_symbol : { 2, 4, 6, 8 })
        rateless::bitwise_information(bits_per_symbol, 1);
    if (dynamic_cast<hub*>(this) != nullptr)
        d_state->modem.prepare(burst_kind::from_hub, burst_kind::from_station);
    else
        d_state->modem.prepare(burst_kind::from_station, burst_kind::from_hub);
}

void link_end::note_late_burst()
{
    const std::lock_guard lock(d_state->turn);
    count_late(*d_state);
}

void link_end::decode_with(executor run)
{
    const std::lock_guard lock(d_state->turn);
    d_state->run = run ? std::move(run) : [](const std::function<void()>& job) { job(); };
}

} // namespace gr::jscc
