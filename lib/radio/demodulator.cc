// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/front_end/front_end.h"
#include "transport/gap_counter.h"

#include <algorithm>
#include <numeric>

namespace gr::jscc {

using namespace radio;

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
        : plan(code, channel, format), envelope{ waveform_of(format).report_tag,
                                                 plan.users() },
          watcher(int(frame_samples(code, channel, format))),
          reader(waveform_of(format).make_reader(plan, format), watcher),
          sizes(reader.sizes()), samples(sizes.lead), first_sample(-sizes.lead),
          cursor(sizes.lead)
    {
    }

    //! True if the samples reach so far past \p position. After the end, DC makes them.
    bool holds(double position, int reach)
    {
        const auto needed = std::size_t(position) + std::size_t(reach);
        if (end && samples.size() < needed) {
            const std::size_t count = std::min<std::size_t>(samples.size(), 4096);
            samples.resize(
                needed, std::accumulate(samples.end() - count, samples.end(), sample()) /
                            float(count));
        }
        if (samples.size() < needed)
            return false;
        // It sees only what is needed by now, so that how the samples were cut up is all
        // one.
        for (; observed + monitor::block <=
               std::min(first_sample + std::int64_t(needed), end.value_or(INT64_MAX));
             observed += monitor::block)
            watcher.observe(&samples[observed - first_sample]);
        return true;
    }

    bool ends_before(double position, int reach) const
    {
        return end && double(first_sample) + position + reach > double(*end);
    }

    std::optional<double> find_preamble();
    std::uint64_t count(std::uint64_t number);

    air_plan plan;
    report_envelope envelope;
    monitor watcher;
    front_end reader;
    frame_reader::geometry sizes;

    sample_vector samples;
    std::int64_t first_sample, observed = 0;
    radio_status status;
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
    if (expected) {
        if (!holds(*expected, sizes.search_reach))
            return std::nullopt;
        const double place = *std::exchange(expected, std::nullopt);
        if (const auto near = reader.find(samples.data(), place - sizes.slack);
            near && *near < place + sizes.slack)
            return near;
    }
    for (; !ends_before(cursor, sizes.header_end) && holds(cursor, sizes.search_reach);
         cursor += sizes.search_step)
        if (const auto position = reader.find(samples.data(), cursor))
            return position;
    return std::nullopt;
}

// A small step forward passes the header's wrap. Any other means that a sender began
// anew.
std::uint64_t demodulator::state::count(std::uint64_t number)
{
    if (plan.has_increments)
        return number;
    const std::uint64_t step = (number - latest.value_or(number)) % air_numbers;
    latest = step == 0 || step > gap_counter::longest_gap ? number : *latest + step;
    gaps.note(*latest);
    return *latest;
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

radio_status demodulator::status() const
{
    radio_status status = d_state->status;
    d_state->reader.describe(status);
    return status;
}

void demodulator::push(const sample* samples, std::size_t count)
{
    state& own = *d_state;
    require(!own.end, "samples came after finish()");
    if (const auto spent = std::min(std::int64_t(own.cursor) - own.sizes.lead,
                                    own.observed - own.first_sample);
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
    while (own.found || (own.found = own.find_preamble())) {
        if (!own.holds(*own.found, own.sizes.frame_reach))
            return std::nullopt;
        const double position = *std::exchange(own.found, std::nullopt);
        own.cursor = position + own.sizes.retry;
        const auto header = own.reader.read_number(own.samples.data(), position);
        if (!header) {
            ++own.status.bad_headers;
            continue;
        }
        if (own.ends_before(position, own.sizes.frame_end)) {
            own.count(*header);
            own.last_was_cut = true;
            continue;
        }
        auto frame = own.reader.read_frame(*header);
        if (!frame)
            continue;
        own.expected = own.reader.next_position();
        ++own.status.frames;
        link_state& link = frame->link;
        link.frame = own.count(*header);
        link.position += double(own.first_sample);
        link.report = own.envelope.wrap(*header, link.report);
        return frame;
    }
    return std::nullopt;
}

} // namespace gr::jscc
