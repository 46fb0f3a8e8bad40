// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/header_code.h"
#include "radio/single_carrier/modem.h"
#include "radio/single_carrier/pilot_fit.h"
#include "radio/single_carrier/preamble_search.h"

#include <algorithm>
#include <numeric>

namespace gr::jscc::radio {
namespace {

byte_vector report_of(const link_state& link)
{
    const auto [phases, frequencies] = link.corrections();
    byte_vector body;
    for (std::size_t user = 0; user < phases.size(); ++user) {
        const bool heard = std::isfinite(phases[user]);
        put_field(body, heard ? std::llround(phases[user] / phase_step) : 0, 2);
        put_field(body,
                  heard ? std::llround(frequencies[user] / frequency_step) : INT32_MAX,
                  4);
    }
    return body;
}

class single_carrier_reader final : public frame_reader
{
public:
    single_carrier_reader(const air_plan& plan, const radio_format& format)
        : d_layout(plan, format), d_shape(format.samples_per_symbol),
          d_header(d_layout.header, 3, plan.has_increments), d_search(d_layout, d_shape),
          d_fit(d_layout, d_shape),
          d_gain_streams(plan.users() > 1 && !plan.needs_equal_gains)
    {
        for (int user = 0; user < d_layout.users(); ++user) {
            d_carriers.push_back(d_layout.header_carrier(user));
            if (user == 0 || d_gain_streams)
                d_rotations.push_back(d_layout.rotation(user));
        }
    }

    geometry sizes() const override
    {
        const int rate = d_shape.samples_per_symbol();
        const int margin = pilot_fit::margin(d_layout.length);
        return { rate * (pulse::reach + 4 + equaliser::reach),
                 rate * (d_search.window() + pulse::reach + 2),
                 rate * d_search.advance(),
                 rate * 2,
                 rate * air_frame::segment / 2,
                 rate * (d_layout.preamble + d_layout.header),
                 rate * (d_layout.length - margin),
                 rate * (d_layout.length + margin) };
    }

    preamble known() const override
    {
        const int rate = d_shape.samples_per_symbol();
        preamble own{ {},
                      rate * air_frame::segment,
                      rate,
                      rate * d_search.window(),
                      (1 + pulse::roll_off / 3) / rate,
                      { { 0, sizes().frame_end } } };
        for (int user = 0; user < d_layout.preambles(); ++user) {
            sample_vector padded(d_layout.preamble + 2 * pulse::reach);
            std::copy_n(d_layout.known(user).begin(), d_layout.preamble,
                        &padded[pulse::reach]);
            sample_vector samples(std::size_t(rate) * d_layout.preamble);
            d_shape.shape(&padded[pulse::reach], d_layout.preamble, samples.data());
            own.users.push_back({ 0, std::move(samples) });
        }
        return own;
    }

    std::optional<double> find(const sample* samples, double position) override
    {
        return d_search.find(samples, position);
    }
    std::optional<std::uint64_t>
    read_number(const sample* samples, double position, double offset) override;
    double snr() override
    {
        d_fit.complete();
        return d_fit.signal() / d_fit.noise();
    }
    std::optional<radio_frame> read_frame(std::uint64_t number) override;
    double next_position() const override { return d_fit.position(d_layout.period()); }

private:
    air_frame d_layout;
    pulse d_shape;
    header_code d_header;
    preamble_search d_search;
    pilot_fit d_fit;
    bool d_gain_streams;
    std::vector<sample_vector> d_carriers, d_rotations;
};

std::optional<std::uint64_t>
single_carrier_reader::read_number(const sample* samples, double position, double offset)
{
    d_fit.begin(samples, position, offset);
    std::vector<int> places(d_layout.header);
    std::iota(places.begin(), places.end(), d_layout.preamble);
    sample_vector matched(places.size());
    for (int user = 0; user < d_layout.users(); ++user) {
        const auto gains = d_fit.carriers()[user].at(places);
        for (std::size_t i = 0; i < places.size(); ++i)
            matched[i] += std::conj(gains[i] * d_carriers[user][i]);
    }
    for (std::size_t i = 0; i < places.size(); ++i)
        matched[i] *= d_fit.symbol(places[i]);
    return d_header.decode(matched);
}

std::optional<radio_frame> single_carrier_reader::read_frame(std::uint64_t /*number*/)
{
    d_fit.complete();
    if (std::none_of(d_fit.carriers().begin(), d_fit.carriers().end(),
                     [](const carrier& each) { return std::abs(each.gain) > 0; }))
        return std::nullopt;
    const auto& places = d_layout.data_places;
    radio_frame frame;
    link_state& link = frame.link;
    double power = 0, signal = 0, heard = 0;
    for (int user = 0; user < d_layout.users(); ++user) {
        const carrier& own = d_fit.carriers()[user];
        link.gains.push_back(own.at({ d_layout.length / 2 })[0]);
        link.frequencies.push_back(own.gain == 0.0 ? 0 : own.frequency_offset / turn);
        power += std::norm(link.gains.back());
        signal += 2 * std::norm(link.gains.back() * d_layout.amplitude(user));
        heard += own.gain == 0.0 ? 0 : 1;
    }
    const auto inverse_level = float(std::sqrt(heard / power));
    for (auto& gain : link.gains)
        gain *= inverse_level;

    // With gain streams, the output only turns with the first user who is heard.
    const auto first = std::find_if(d_fit.carriers().begin(), d_fit.carriers().end(),
                                    [](const carrier& each) { return each.gain != 0.0; });
    const carrier reference =
        d_gain_streams
            ? carrier{ first->gain / std::abs(first->gain) / double(inverse_level),
                       first->frequency_offset,
                       {} }
        : d_layout.users() > 1 ? d_fit.merge()
                               : *first;
    sample_vector undo = reference.at(places);
    frame.symbols = d_fit.symbols(places);
    for (std::size_t i = 0; i < places.size(); ++i) {
        undo[i] = std::conj(undo[i] * d_rotations[0][i]) / (std::norm(undo[i]) + 1e-36F);
        frame.symbols[i] *= undo[i];
    }
    for (int user = 0; user < d_layout.users(); ++user) {
        const carrier& own = d_fit.carriers()[user];
        auto& gains = frame.gains.emplace_back(
            d_gain_streams ? own.at(places) : gain_vector(1, own.gain == 0.0 ? 0 : 1));
        for (std::size_t i = 0; i < places.size() && d_gain_streams; ++i)
            gains[i] *= d_rotations[user][i] * undo[i];
    }

    link.position = d_fit.position(-air_frame::guard);
    link.snr_db = 10 * std::log10(signal / d_fit.noise());
    link.noise_variance = d_fit.noise() / 2 * inverse_level * inverse_level;
    link.clock_ppm = 1e6 * d_fit.drift();
    link.report = report_of(link);
    return frame;
}

} // namespace

std::unique_ptr<frame_reader> make_single_carrier_reader(const air_plan& plan,
                                                         const radio_format& format)
{
    return std::make_unique<single_carrier_reader>(plan, format);
}

} // namespace gr::jscc::radio
