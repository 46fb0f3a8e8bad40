// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gap_counter.h"
#include "core/require.h"
#include "radio/header_code.h"
#include "radio/pilot_fit.h"
#include "radio/preamble_search.h"

#include <algorithm>
#include <numeric>

namespace gr::jscc {

using namespace radio;

bool has_gain_streams(const code& code)
{
    return code.shared_channel() && code.takes_unequal_gains();
}

std::array<std::vector<double>, 2> link_state::corrections() const
{
    std::array<std::vector<double>, 2> lists;
    for (std::size_t user = 0, first = 0; user < gains.size(); ++user) {
        first = gains[first] == 0.0F ? user : first;
        lists[0].push_back(gains[user] == 0.0F ? NAN
                                               : std::arg(gains[user] / gains[first]));
        lists[1].push_back(gains[user] == 0.0F ? NAN
                                               : frequencies[user] - frequencies[first]);
    }
    return lists;
}

struct demodulator::state {
    state(const code& code, int channel, const radio_format& format)
        : layout(code, channel, format), shape(format.samples_per_symbol),
          header(layout.header), search(layout, shape), fit(layout, shape),
          gain_streams(has_gain_streams(code)), rate(format.samples_per_symbol),
          lead((pulse::reach + 4) * rate), samples(lead), first_sample(-lead),
          cursor(lead)
    {
        for (int user = 0; user < layout.users(); ++user) {
            carriers.push_back(layout.header_carrier(user));
            if (user == 0 || gain_streams)
                rotations.push_back(layout.rotation(user));
        }
    }

    //! True if the samples reach \p symbols past \p position. After the end, DC makes
    //! them.
    bool holds(double position, int symbols)
    {
        const auto needed = std::size_t(position) + std::size_t(symbols) * rate;
        if (end && samples.size() < needed) {
            const std::size_t count = std::min<std::size_t>(samples.size(), 4096);
            samples.resize(
                needed, std::accumulate(samples.end() - count, samples.end(), sample()) /
                            float(count));
        }
        return samples.size() >= needed;
    }

    bool ends_before(double position, int symbols) const
    {
        return end && double(first_sample) + position + symbols * rate > double(*end);
    }

    std::optional<double> find_preamble();
    std::optional<std::uint64_t> read_number();
    std::uint64_t count(std::uint64_t number);
    radio_frame read_frame(std::uint64_t number);

    air_frame layout;
    pulse shape;
    header_code header;
    preamble_search search;
    pilot_fit fit;
    bool gain_streams;
    std::vector<sample_vector> carriers, rotations;
    int rate, lead; // in samples: a symbol, and what the filter reads before a frame

    sample_vector samples;
    std::int64_t first_sample;
    std::optional<std::int64_t> end;
    // Positions in samples. Nothing before the cursor is still to be searched.
    double cursor;
    std::optional<double> expected, found;
    std::optional<std::uint64_t> latest;
    gap_counter gaps;
    bool last_was_cut = false;
};

// If samples were dropped, the next frame begins within the last, so the cursor stays
// there until the place where it should begin has been tried.
std::optional<double> demodulator::state::find_preamble()
{
    constexpr int reach = preamble_search::window + pulse::reach + 2;
    if (expected) {
        if (!holds(*expected, reach))
            return std::nullopt;
        const double place = *std::exchange(expected, std::nullopt);
        if (const auto near = search.find(samples.data(), place - 2 * rate);
            near && *near < place + 2 * rate)
            return near;
    }
    for (; !ends_before(cursor, layout.preamble + layout.header) && holds(cursor, reach);
         cursor += search.advance() * rate)
        if (const auto position = search.find(samples.data(), cursor))
            return position;
    return std::nullopt;
}

std::optional<std::uint64_t> demodulator::state::read_number()
{
    std::vector<int> places(layout.header);
    std::iota(places.begin(), places.end(), layout.preamble);
    sample_vector matched(places.size());
    for (int user = 0; user < layout.users(); ++user) {
        const auto gains = fit.carriers()[user].at(places);
        for (std::size_t i = 0; i < places.size(); ++i)
            matched[i] += std::conj(gains[i] * carriers[user][i]);
    }
    for (std::size_t i = 0; i < places.size(); ++i)
        matched[i] *= fit.symbol(places[i]);
    return header.decode(matched);
}

// A small step forward passes the header's wrap. Any other means that a sender began
// anew.
std::uint64_t demodulator::state::count(std::uint64_t number)
{
    const std::uint64_t step = (number - latest.value_or(number)) % header_code::numbers;
    latest = step == 0 || step > gap_counter::longest_gap ? number : *latest + step;
    gaps.note(*latest);
    return *latest;
}

radio_frame demodulator::state::read_frame(std::uint64_t number)
{
    const auto& places = layout.data_places;
    radio_frame frame;
    link_state& link = frame.link;
    double power = 0, signal = 0, heard = 0;
    for (int user = 0; user < layout.users(); ++user) {
        const carrier& own = fit.carriers()[user];
        link.gains.push_back(own.at({ layout.length / 2 })[0]);
        link.frequencies.push_back(own.gain == 0.0 ? 0 : own.frequency_offset / turn);
        power += std::norm(link.gains.back());
        signal += 2 * std::norm(link.gains.back() * layout.amplitude(user));
        heard += own.gain == 0.0 ? 0 : 1;
    }
    const auto inverse_level = float(std::sqrt(heard / power));
    for (auto& gain : link.gains)
        gain *= inverse_level;

    // With gain streams, the output only turns with the first user who is heard.
    const auto first = std::find_if(fit.carriers().begin(), fit.carriers().end(),
                                    [](const carrier& each) { return each.gain != 0.0; });
    const carrier reference =
        gain_streams
            ? carrier{ first->gain / std::abs(first->gain) / double(inverse_level),
                       first->frequency_offset,
                       {} }
        : layout.users() > 1 ? fit.merge()
                             : *first;
    sample_vector undo = reference.at(places);
    frame.symbols.resize(places.size());
    for (std::size_t i = 0; i < places.size(); ++i) {
        undo[i] = std::conj(undo[i] * rotations[0][i]) / (std::norm(undo[i]) + 1e-36F);
        frame.symbols[i] = fit.symbol(places[i]) * undo[i];
    }
    for (int user = 0; user < layout.users(); ++user) {
        const carrier& own = fit.carriers()[user];
        auto& gains = frame.gains.emplace_back(
            gain_streams ? own.at(places) : gain_vector(1, own.gain == 0.0 ? 0 : 1));
        for (std::size_t i = 0; i < places.size() && gain_streams; ++i)
            gains[i] *= rotations[user][i] * undo[i];
    }

    link.frame = number;
    link.position = double(first_sample) + fit.position(-air_frame::guard);
    link.snr_db = 10 * std::log10(signal / fit.noise());
    link.noise_variance = fit.noise() / 2 * inverse_level * inverse_level;
    link.clock_ppm = 1e6 * fit.drift();
    return frame;
}

demodulator::demodulator(const code::sptr& code, int channel, const radio_format& format)
{
    require(code != nullptr, "code is missing");
    d_state = std::make_unique<state>(*code, channel, format);
}

demodulator::~demodulator() = default;
demodulator::demodulator(demodulator&&) noexcept = default;
demodulator& demodulator::operator=(demodulator&&) noexcept = default;

std::uint64_t demodulator::lost_frames() const
{
    return d_state->gaps.lost() + (d_state->last_was_cut ? 1 : 0);
}

void demodulator::push(const sample* samples, std::size_t count)
{
    state& own = *d_state;
    require(!own.end, "samples came after finish()");
    if (const auto spent = std::int64_t(own.cursor) - own.lead;
        4 * spent > std::int64_t(own.samples.size())) {
        own.samples.erase(own.samples.begin(), own.samples.begin() + spent);
        own.first_sample += spent;
        own.cursor -= double(spent);
        for (auto* position : { &own.expected, &own.found })
            if (*position)
                **position -= double(spent);
    }
    own.samples.insert(own.samples.end(), samples, samples + count);
    auto* added =
        reinterpret_cast<float*>(own.samples.data() + own.samples.size() - count);
    std::transform(added, added + 2 * count, added,
                   [](float value) { return std::abs(value) < 1e12F ? value : 0; });
}

void demodulator::finish()
{
    if (!d_state->end)
        d_state->end = d_state->first_sample + std::int64_t(d_state->samples.size());
}

std::optional<radio_frame> demodulator::next()
{
    state& own = *d_state;
    const int length = own.layout.length, margin = pilot_fit::margin(length);
    while (own.found || (own.found = own.find_preamble())) {
        if (!own.holds(*own.found, length + margin))
            return std::nullopt;
        const double position = *std::exchange(own.found, std::nullopt);
        own.cursor = position + air_frame::segment / 2.0 * own.rate;
        own.fit.begin(own.samples.data(), position);
        const auto number = own.read_number();
        if (!number)
            continue;
        if (own.ends_before(position, length - margin)) {
            own.count(*number);
            own.last_was_cut = true;
            continue;
        }
        own.fit.complete();
        const auto& carriers = own.fit.carriers();
        if (std::none_of(carriers.begin(), carriers.end(),
                         [](const carrier& each) { return std::abs(each.gain) > 0; }))
            continue;
        own.expected = own.fit.position(own.layout.period());
        return own.read_frame(own.count(*number));
    }
    return std::nullopt;
}

} // namespace gr::jscc
