// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/modem.h"
#include "radio/ofdm/grid.h"
#include "radio/ofdm/modem.h"
#include "radio/signal_math.h"

#include <gnuradio/jscc/link.h>

namespace gr::jscc::link {
namespace {

using radio::ofdm::symbol_samples;

//! A burst's symbols are cut into frames of these sizes, the largest first. Each size
//! needs tables of its own.
constexpr std::array frame_sizes{ 256, 192, 128, 96, 64, 48, 32, 24, 16,
                                  12,  8,   6,   5,  4,  3,  2,  1 };
constexpr int training = 4, shared_training = 2, read_margin = 64;
constexpr int kept_samples = 1 << 16;
//! The waveform's peaks are at 12 times its mean power.
const double amplitude = std::sqrt(12 * link_end::power);
//! No gain is believed to be larger, whatever the pilots say.
constexpr float highest_snr = 1e5F;

int period_of(int symbols)
{
    return (training + symbols) * symbol_samples + radio::ofdm::guard;
}

int period_of(const shared_burst& burst)
{
    return (shared_training * burst.users + burst.symbols) * symbol_samples +
           radio::ofdm::guard;
}

std::deque<int> frames_of(int symbols)
{
    std::deque<int> frames;
    for (const int size : frame_sizes)
        for (; symbols >= size; symbols -= size)
            frames.push_back(size);
    return frames;
}

//! Quarter turns, 32 from each draw. \p first counts from the burst's start.
void scramble(
    sample* cells, std::size_t first, std::size_t count, std::uint64_t key, bool undoes)
{
    static constexpr std::array<sample, 4> quarter_turns{
        { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } }
    };
    std::uint64_t bits = 0;
    for (std::size_t i = first; i < first + count; ++i, ++cells) {
        if (i == first || i % 32 == 0) {
            std::uint64_t state = key + i / 32;
            bits = next_bits(state);
        }
        const std::uint64_t turns = (bits >> 2 * (i % 32)) * (undoes ? 3 : 1);
        *cells = radio::product(*cells, quarter_turns[turns % 4]);
    }
}

} // namespace

int duration_of(int symbols)
{
    int duration = 0;
    for (const int size : frames_of(symbols))
        duration += period_of(size);
    return duration;
}

int symbols_within(int duration)
{
    int symbols = std::max(duration, 0) / symbol_samples;
    while (symbols > 0 && duration_of(symbols) > duration)
        --symbols;
    return symbols;
}

int symbols_for(int cells)
{
    const int least = (cells + cells_per_symbol - 1) / cells_per_symbol;
    int best = least;
    for (int symbols = least + 1; symbols < least + 3 * training && least > 0; ++symbols)
        best = duration_of(symbols) <= duration_of(best) ? symbols : best;
    return best;
}

std::int64_t samples_for(std::int64_t cells)
{
    constexpr std::int64_t most = 1 << 21;
    return cells == 0 ? 0 : duration_of(symbols_for(int(std::min(cells, most))));
}

int duration_of(const shared_burst& burst) { return burst.frames * period_of(burst); }

void fit_into(shared_burst& burst, int duration, std::int64_t cells)
{
    shared_burst best{ 0, burst.users }, each{ 0, burst.users };
    for (each.frames = 1;
         each.symbols = shared_burst::least_symbols, duration_of(each) <= duration;
         ++each.frames) {
        for (;
             each.symbols <= shared_burst::most_symbols && duration_of(each) <= duration;
             each.symbols += shared_burst::symbols_step) {
            const bool is_better =
                best.cells() < cells
                    ? each.cells() > best.cells()
                    : each.cells() >= cells && duration_of(each) < duration_of(best);
            if (is_better)
                best = each;
        }
        if (each.symbols <= shared_burst::most_symbols || best.cells() >= cells)
            break;
    }
    burst.frames = best.frames;
    burst.symbols = best.symbols;
}

double noise_rise(int users) { return 1 + 0.02 * users; }

std::int64_t incoming_shared_burst::ready_at() const
{
    return std::int64_t(position) + period_of(shape) + read_margin;
}

std::uint64_t key_of(session_id hub, std::uint64_t cycle, std::uint64_t part)
{
    std::uint64_t state = std::uint64_t{ hub } << 24 | cycle % cycle_numbers;
    state = next_bits(state) + part;
    return next_bits(state);
}

incoming_burst::incoming_burst(burst_shape shape, double position, double offset)
    : shape(shape), position(position), offset(offset), frames(frames_of(shape.symbols))
{
}

std::int64_t incoming_burst::ready_at() const
{
    const int searched = slack > 0 ? slack + modem::search_reach : 0;
    return std::int64_t(position) +
           std::max(period_of(frames.front()) + slack, searched) + read_margin;
}

modem::modem(int network, int antennas)
    : d_network(network), d_antennas(antennas), d_first(-kept_samples)
{
    for (antenna& own : d_antennas)
        own.samples.resize(kept_samples);
}

radio::air_plan modem::plan_of(frame_kind kind, int users) const
{
    constexpr int first_sequence = 1024, sequences_a_network = 16;
    return { first_sequence + sequences_a_network * d_network + int(kind.first),
             kind.second * (cells_per_symbol + 2 - 2 * users), users };
}

radio::frame_writer& modem::writer_of(frame_kind kind)
{
    auto& writer = d_writers[kind];
    if (!writer)
        writer = radio::make_ofdm_writer(plan_of(kind), {}, 0, amplitude);
    return *writer;
}

void modem::prepare(burst_kind sent, burst_kind heard)
{
    writer_of({ burst_kind::head, beacon_head::symbols });
    for (const int size : frame_sizes) {
        writer_of({ sent, size });
        for (antenna& own : d_antennas)
            reader_of(own, { heard, size });
    }
}

sample_vector
modem::modulate(const burst_shape& shape, sample_vector cells, double offset)
{
    cells.resize(std::size_t(shape.symbols) * cells_per_symbol, { 1, 1 });
    scramble(cells.data(), 0, cells.size(), shape.key, false);
    sample_vector samples(duration_of(shape.symbols));
    const sample* next = cells.data();
    sample* out = samples.data();
    for (const int size : frames_of(shape.symbols)) {
        writer_of({ shape.kind, size }).write(next, 0, out);
        next += std::ptrdiff_t{ size } * cells_per_symbol;
        out += period_of(size);
    }
    if (offset != 0)
        radio::rotate(samples.data(), samples.size(), radio::turn * offset);
    return samples;
}

sample_vector modem::modulate(const shared_burst& shape,
                              std::uint64_t key,
                              sample_vector cells,
                              double offset)
{
    cells.resize(shape.cells());
    scramble(cells.data(), 0, cells.size(), key, false);
    const auto& writer =
        d_shared_writers.at({ shape.users, shape.user, shape.symbols }, [&] {
            return radio::make_ofdm_writer(
                plan_of({ burst_kind::shared, shape.symbols }, shape.users), {},
                shape.user, amplitude);
        });
    sample_vector samples(duration_of(shape));
    for (std::size_t frame = 0; frame < std::size_t(shape.frames); ++frame)
        writer->write(&cells[frame * cells.size() / shape.frames], 0,
                      &samples[frame * period_of(shape)]);
    radio::rotate(samples.data(), samples.size(), radio::turn * offset);
    return samples;
}

void modem::append(const std::vector<const sample*>& rows,
                   std::size_t count,
                   bool is_sending)
{
    if (const auto spent = std::ptrdiff_t(d_antennas[0].samples.size()) - kept_samples;
        spent > 4 * kept_samples) {
        for (antenna& own : d_antennas)
            own.samples.erase(own.samples.begin(), own.samples.begin() + spent);
        d_first += spent;
    }
    for (std::size_t index = 0; index < rows.size(); ++index) {
        sample_vector& samples = d_antennas[index].samples;
        samples.resize(samples.size() + count);
        const auto* given = reinterpret_cast<const float*>(rows[index]);
        if (given != nullptr)
            std::transform(
                given, given + 2 * count,
                reinterpret_cast<float*>(&samples[samples.size() - count]),
                [](float value) { return std::abs(value) < 1e12F ? value : 0; });
    }
    d_sent_until = is_sending ? now() : d_sent_until;
    for (; d_observed + radio::monitor::block <= now();
         d_observed += radio::monitor::block)
        for (antenna& own : d_antennas)
            if (d_observed >= d_sent_until)
                own.watcher.observe(&own.samples[d_observed - d_first]);
}

radio::front_end& modem::reader_of(antenna& own, frame_kind kind)
{
    if (own.readers.count(kind) == 0)
        own.readers.try_emplace(kind, radio::make_ofdm_reader(plan_of(kind), {}),
                                own.watcher);
    return own.readers.at(kind);
}

std::optional<radio_frame> modem::read_at(antenna& own,
                                          radio::front_end& reader,
                                          double position,
                                          double offset,
                                          int slack) const
{
    position -= double(d_first);
    if (position - slack < reader.sizes().lead)
        return std::nullopt;
    reader.retune(radio::turn * offset);
    std::optional<double> place = position;
    if (slack > 0)
        place = reader.find(own.samples.data(), position - slack);
    if (!place || *place > position + slack ||
        !reader.read_number(own.samples.data(), *place))
        return std::nullopt;
    auto frame = reader.read_frame(0);
    if (frame)
        frame->link.position += double(d_first);
    return frame;
}

void modem::read_frame(incoming_burst& burst)
{
    const std::size_t first = burst.cells.size(),
                      count = std::size_t(burst.frames.front()) * cells_per_symbol;
    burst.cells.resize(first + count);
    std::optional<link_state> strongest;
    double sample_snr = 0;
    for (antenna& own : d_antennas) {
        const auto frame =
            read_at(own, reader_of(own, { burst.shape.kind, burst.frames.front() }),
                    burst.position, burst.offset, burst.slack);
        if (!frame)
            continue;
        const float precision =
            std::min(1 / float(frame->link.noise_variance), highest_snr);
        sample* matched = &burst.cells.matched[first];
        float* snr = &burst.cells.snr[first];
        const sample *gains = frame->gains[0].data(), *values = frame->symbols.data();
        for (std::size_t i = 0; i < count; ++i) {
            matched[i] += precision * radio::product(std::conj(gains[i]), values[i]);
            snr[i] += precision * std::norm(gains[i]);
        }
        sample_snr += double(precision) * radio::ofdm::carriers / radio::ofdm::fft_size;
        if (!strongest || frame->link.snr_db > strongest->snr_db)
            strongest = frame->link;
    }
    if (strongest) {
        scramble(&burst.cells.matched[first], first, count, burst.shape.key, true);
        burst.position = strongest->position;
        burst.offset = strongest->carrier_offset;
        burst.start = first == 0 ? burst.position : burst.start;
        const double snr_db =
            10 * std::log10(burst.cells.effective_snr(first, count) + 1e-3);
        const double earlier = burst.found_cells == 0 ? snr_db : burst.snr_db;
        burst.found_cells += int(count);
        burst.snr_db = earlier + (snr_db - earlier) * double(count) / burst.found_cells;
        burst.sample_snr_db = 10 * std::log10(sample_snr);
    }
    burst.position += period_of(burst.frames.front());
    burst.slack = 0;
    burst.frames.pop_front();
}

void modem::read_frame(incoming_shared_burst& burst)
{
    const int users = burst.shape.users, symbols = burst.shape.symbols;
    const std::size_t count = burst.shape.cells() / burst.shape.frames;
    burst.rows.resize(d_antennas.size(),
                      { { {}, { 1 }, true }, std::vector<gain_vector>(users) });
    std::optional<double> found;
    for (std::size_t index = 0; index < d_antennas.size(); ++index) {
        antenna& own = d_antennas[index];
        antenna_row& row = burst.rows[index];
        const std::size_t first = row.gains[0].size();
        row.received.samples.resize(2 * (first + count));
        for (gain_vector& gains : row.gains)
            gains.resize(first + count);
        const auto& reader = own.shared_readers.at({ users, symbols }, [&] {
            return std::make_unique<radio::front_end>(
                radio::make_ofdm_reader(plan_of({ burst_kind::shared, symbols }, users),
                                        {}),
                own.watcher);
        });
        const auto frame = read_at(own, *reader, burst.position, 0, 0);
        if (!frame)
            continue;
        found = frame->link.position;
        const float scale = std::sqrt(std::min(
            float(1 / (frame->link.noise_variance * noise_rise(users))), highest_snr));
        const auto scaled = [scale](sample value) { return value * scale; };
        std::transform(frame->symbols.begin(), frame->symbols.end(),
                       reinterpret_cast<sample*>(&row.received.samples[2 * first]),
                       scaled);
        for (int user = 0; user < users; ++user) {
            std::transform(frame->gains[user].begin(), frame->gains[user].end(),
                           &row.gains[user][first], scaled);
            scramble(&row.gains[user][first], first, count, burst.keys[user], false);
        }
    }
    burst.position = found.value_or(burst.position) + period_of(burst.shape);
    --burst.shape.frames;
}

std::optional<double> modem::find_head(std::int64_t position, double& offset)
{
    antenna& own = d_antennas[0];
    radio::front_end& reader = reader_of(own, { burst_kind::head, beacon_head::symbols });
    const auto found = reader.find(own.samples.data(), double(position - d_first));
    radio_status heard;
    reader.describe(heard);
    offset = heard.carrier_offset;
    return found ? std::optional(*found + double(d_first)) : std::nullopt;
}

int modem::search_step()
{
    return reader_of(d_antennas[0], { burst_kind::head, beacon_head::symbols })
        .sizes()
        .search_step;
}

radio_status modem::status() const
{
    radio_status heard;
    d_antennas[0].watcher.describe(heard);
    return heard;
}

} // namespace gr::jscc::link
