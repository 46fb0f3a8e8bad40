// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/front_end/front_end.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::jscc::radio {

front_end::front_end(std::unique_ptr<frame_reader> reader, const monitor& watcher)
    : d_reader(std::move(reader)), d_sizes(d_reader->sizes()), d_known(d_reader->known()),
      d_monitor(watcher), d_search(d_known)
{
    // A search may give a position that lies a symbol before its window.
    d_sizes.lead += d_known.samples_per_symbol;
}

// The samples' own mean holds some of their signal, so the longer mean serves if it
// agrees.
sample front_end::dc_of(const sample* samples, std::size_t count) const
{
    const sample mean = mean_of(samples, count);
    sample energy;
    volk_32fc_x2_conjugate_dot_prod_32fc(&energy, samples, samples, count);
    const float power = energy.real() / float(count) - std::norm(mean);
    const float chance = power * float(d_known.samples_per_symbol) / float(count);
    return std::norm(mean - d_monitor.dc()) < 4 * chance ? d_monitor.dc() : mean;
}

const sample*
front_end::prepare(const sample* samples, double position, int reach, bool must_copy)
{
    const auto first = std::ptrdiff_t(position) - d_sizes.lead;
    const std::size_t count = d_sizes.lead + reach;
    d_shift = double(first);
    samples += first;
    if (d_offset == 0 && d_monitor.tones().empty() && !must_copy)
        return samples;
    d_copy.resize(count);
    std::transform(samples, samples + count, d_copy.begin(),
                   [dc = dc_of(samples, count)](sample value) { return value - dc; });
    for (const auto& tone : d_monitor.tones())
        cancel_tone(d_copy.data(), count, tone.frequency, d_known.samples_per_symbol);
    if (d_offset != 0)
        rotate(d_copy.data(), count, -d_offset);
    return d_copy.data();
}

//! The reader copes with a small offset, and best with the samples as they came.
void front_end::retune(double offset)
{
    const double slack = turn * 7e-4 / d_known.samples_per_symbol;
    d_measured = std::remainder(offset, turn);
    if (std::abs(d_measured - d_offset) > slack)
        d_offset = std::abs(d_measured) > slack ? d_measured : 0;
}

// The reader's own search hears fainter frames, but only near the last one's offset.
std::optional<double> front_end::find(const sample* samples, double position)
{
    const sample* own = prepare(samples, position, d_sizes.search_reach);
    if (const auto found = d_reader->find(own, position - d_shift)) {
        const sample dc = mean_of(own + d_sizes.lead, d_known.window);
        if (const auto seen = d_search.measure(own + std::lround(*found), dc))
            retune(d_offset + seen->offset);
        return d_shift + *found;
    }
    const auto seen = d_search.find(own + d_sizes.lead, d_sizes.search_step);
    if (!seen)
        return std::nullopt;
    retune(d_offset + seen->offset);
    return d_shift + d_sizes.lead + std::max(seen->position, 0);
}

std::vector<gain_step> front_end::gain_steps_in(const sample* samples) const
{
    const sample dc = mean_of(samples + d_sizes.lead, d_sizes.frame_end);
    std::vector<gain_step> steps;
    for (const auto& [first, end] : d_known.steady_spans)
        find_gain_steps(samples, dc, d_sizes.lead + first, d_sizes.lead + end,
                        d_known.samples_per_symbol, steps);
    return steps;
}

// Unusual data changes the power too, so the known symbols decide whether the gain did.
std::optional<std::uint64_t> front_end::read_number(const sample* samples,
                                                    double position)
{
    const sample* own = prepare(samples, position, d_sizes.frame_reach);
    const auto read = [&](const sample* from) {
        return d_reader->read_number(from, position - d_shift, d_offset / turn);
    };
    const auto steps = gain_steps_in(own);
    if (steps.empty())
        return read(own);
    const double plain_snr = read(own) ? d_reader->snr() : 0;

    own = prepare(samples, position, d_sizes.frame_reach, true);
    d_levelled = d_copy;
    undo_gain_steps(steps, d_levelled.data());
    const auto number = read(d_levelled.data());
    return number && d_reader->snr() > plain_snr ? number : read(own);
}

std::optional<radio_frame> front_end::read_frame(std::uint64_t number)
{
    auto frame = d_reader->read_frame(number);
    if (!frame)
        return frame;
    link_state& link = frame->link;
    const int rate = d_known.samples_per_symbol;
    link.position += d_shift;
    double power = 0;
    for (std::size_t user = 0; user < link.gains.size(); ++user) {
        if (link.gains[user] != 0.0F)
            link.frequencies[user] += d_offset / turn * rate;
        link.carrier_offset +=
            std::norm(link.gains[user]) * link.frequencies[user] / rate;
        power += std::norm(link.gains[user]);
    }
    link.carrier_offset /= power;
    d_measured = turn * link.carrier_offset;
    return frame;
}

void front_end::describe(radio_status& status) const
{
    d_monitor.describe(status);
    status.carrier_offset = d_measured / turn;
    status.expected_occupied = d_known.occupied;
}

} // namespace gr::jscc::radio
