// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/header_code.h"
#include "radio/single_carrier/modem.h"
#include "radio/single_carrier/pulse.h"

#include <algorithm>
#include <map>

namespace gr::jscc::radio {
namespace {

/*!
 * Follows the phase that the channel gives this user. A report tells what was left after
 * the correction of its own frame, so adding that one makes any delay harmless.
 */
class phase_tracker
{
public:
    //! In the middle of a frame: radians, and radians per frame.
    struct course {
        double phase = 0, frequency_offset = 0;
    };

    course predict(std::uint64_t frame)
    {
        if (!d_applied.empty() && frame < d_applied.rbegin()->first)
            *this = {};
        if (d_applied.size() >= 4096)
            d_applied.erase(d_applied.begin());
        const double ahead = double(frame) - double(d_latest.value_or(0));
        return d_applied[frame] = {
            std::remainder(d_course.phase + d_course.frequency_offset * ahead, turn),
            d_course.frequency_offset
        };
    }

    void observe(std::uint64_t frame, course left)
    {
        const auto applied = d_applied.find(frame);
        if (applied == d_applied.end() || d_latest >= frame)
            return;
        course seen{ applied->second.phase + left.phase,
                     applied->second.frequency_offset + left.frequency_offset };
        // Two frames' phases give the frequency offset better than one frame's slope.
        if (const auto apart = double(frame - d_latest.value_or(0));
            d_latest && apart <= 4)
            seen.frequency_offset +=
                std::remainder(
                    seen.phase - d_course.phase - seen.frequency_offset * apart, turn) /
                apart;
        // A late report multiplies the frequency offset's noise, so a steady frequency
        // offset is averaged.
        d_steady = std::abs(seen.frequency_offset - d_course.frequency_offset) <
                           frequency_offset_jump
                       ? std::min(d_steady + 1, most_averaged)
                       : 1;
        d_course = { seen.phase,
                     d_course.frequency_offset +
                         (seen.frequency_offset - d_course.frequency_offset) / d_steady };
        d_latest = frame;
    }

private:
    static constexpr double frequency_offset_jump = 0.5; // Noise alone hardly gives this.
    static constexpr int most_averaged = 6;

    int d_steady = 0; // reports since the frequency offset last jumped
    std::map<std::uint64_t, course> d_applied;
    std::optional<std::uint64_t> d_latest;
    course d_course;
};

class single_carrier_writer final : public frame_writer
{
public:
    single_carrier_writer(const air_plan& plan,
                          const radio_format& format,
                          int member,
                          double amplitude)
        : d_layout(plan, format), d_member(member), d_shape(format.samples_per_symbol),
          d_header(d_layout.header, 3, plan.has_increments),
          d_known(d_layout.known(member)), d_carrier(d_layout.header_carrier(member)),
          d_rotation(d_layout.rotation(member)),
          d_padded(d_layout.period() + 2 * pulse::reach),
          // One scale for all users of a channel keeps their gains equal.
          d_scale(0.9999 * amplitude / (std::sqrt(2) * plan.peak * d_shape.peak()))
    {
    }

    std::size_t samples() const override
    {
        return std::size_t(d_layout.period()) * d_shape.samples_per_symbol();
    }

    double overhead() const override
    {
        const auto data = double(d_rotation.size());
        return (d_layout.period() - data) / data;
    }

    double power() const override
    {
        return 2 * std::pow(d_scale * d_layout.amplitude(d_member), 2) /
               d_shape.samples_per_symbol();
    }

    void write(const sample* symbols, std::uint64_t number, sample* out) override
    {
        sample* frame = &d_padded[pulse::reach + air_frame::guard];
        for (std::size_t i = 0; i < d_known.size(); ++i)
            frame[d_layout.known_places[i]] = d_known[i];
        const auto header = d_header.encode(number);
        std::transform(header.begin(), header.end(), d_carrier.begin(),
                       frame + d_layout.preamble, std::multiplies<>());
        for (std::size_t i = 0; i < d_rotation.size(); ++i)
            frame[d_layout.data_places[i]] = symbols[i] * d_rotation[i];

        const auto [phase, frequency_offset] = d_tracker.predict(number);
        const auto step = std::polar(1.0, -frequency_offset / d_layout.period());
        auto factor = std::polar(
            d_scale, frequency_offset / d_layout.period() * d_layout.length / 2 - phase);
        for (int place = 0; place < d_layout.length; ++place, factor *= step)
            frame[place] *= sample(factor);
        d_shape.shape(&d_padded[pulse::reach], d_layout.period(), out);
    }

    void apply(std::uint64_t number, field_reader body) override
    {
        for (int member = 0; member <= d_member; ++member) {
            const auto phase = double(body.take_signed(2)) * phase_step;
            const auto frequency = double(body.take_signed(4)) * frequency_step;
            if (member == d_member)
                correct(number, phase, frequency);
        }
    }

    void correct(std::uint64_t number, double phase, double frequency) override
    {
        if (d_layout.coherent && std::isfinite(phase) && std::abs(frequency) < 0.01)
            d_tracker.observe(number, { phase, turn * frequency * d_layout.period() });
    }

private:
    air_frame d_layout;
    int d_member;
    pulse d_shape;
    header_code d_header;
    sample_vector d_known, d_carrier, d_rotation, d_padded;
    double d_scale;
    phase_tracker d_tracker;
};

} // namespace

std::unique_ptr<frame_writer> make_single_carrier_writer(const air_plan& plan,
                                                         const radio_format& format,
                                                         int member,
                                                         double amplitude)
{
    return std::make_unique<single_carrier_writer>(plan, format, member, amplitude);
}

} // namespace gr::jscc::radio
