// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "radio/header_code.h"
#include "radio/pulse.h"

#include <algorithm>
#include <map>

namespace gr::jscc {
namespace {

using namespace radio;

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

} // namespace

struct modulator::state {
    state(const code& code, int user, const radio_format& format, double amplitude)
        : layout(code, code.channel_of(user), format), member(user - layout.first_user),
          shape(format.samples_per_symbol), header(layout.header),
          known(layout.known(member)), carrier(layout.header_carrier(member)),
          rotation(layout.rotation(member)), padded(layout.period() + 2 * pulse::reach)
    {
        // One scale for all users of a channel keeps their gains equal.
        for (int each = 0; each < layout.users(); ++each)
            largest = std::max(
                { largest, code.peak(layout.first_user + each), layout.amplitude(each) });
        scale = 0.9999 * amplitude / (std::sqrt(2) * largest * shape.peak());
    }

    air_frame layout;
    int member;
    pulse shape;
    header_code header;
    sample_vector known, carrier, rotation, padded;
    float largest = 0;
    double scale;
    phase_tracker tracker;
};

modulator::modulator(const code::sptr& code,
                     int user,
                     const radio_format& format,
                     double amplitude)
{
    require(code != nullptr, "code is missing");
    code->check_user(user);
    require_range("amplitude", amplitude, 1e-6, 1e6);
    d_state = std::make_unique<state>(*code, user, format, amplitude);
}

modulator::~modulator() = default;
modulator::modulator(modulator&&) noexcept = default;
modulator& modulator::operator=(modulator&&) noexcept = default;

std::size_t modulator::samples() const
{
    return std::size_t(d_state->layout.period()) * d_state->shape.samples_per_symbol();
}

std::size_t frame_samples(const code& code, int channel, const radio_format& format)
{
    return std::size_t(air_frame(code, channel, format).period()) *
           format.samples_per_symbol;
}

double modulator::overhead() const
{
    const auto data = double(d_state->rotation.size());
    return (d_state->layout.period() - data) / data;
}

double modulator::power() const
{
    return 2 * std::pow(d_state->scale * d_state->layout.amplitude(d_state->member), 2) /
           d_state->shape.samples_per_symbol();
}

// With room for an encoder's rounding.
float modulator::peak() const { return 1.00001F * d_state->largest; }

void modulator::modulate(const float* symbols, std::uint64_t number, sample* out)
{
    state& own = *d_state;
    const air_frame& layout = own.layout;
    const float most = peak();
    for (std::size_t i = 0; i < 2 * own.rotation.size(); ++i)
        require(std::abs(symbols[i]) <= most,
                "symbol {} is {}, but this code's are at most {:.6g} in size; set the "
                "level with amplitude",
                i, symbols[i], own.largest);
    sample* frame = &own.padded[pulse::reach + air_frame::guard];
    for (std::size_t i = 0; i < own.known.size(); ++i)
        frame[layout.known_places[i]] = own.known[i];
    const auto header = own.header.encode(number);
    std::transform(header.begin(), header.end(), own.carrier.begin(),
                   frame + layout.preamble, std::multiplies<>());
    for (std::size_t i = 0; i < own.rotation.size(); ++i)
        frame[layout.data_places[i]] =
            sample(symbols[2 * i], symbols[2 * i + 1]) * own.rotation[i];

    const auto [phase, frequency_offset] = own.tracker.predict(number);
    const auto step = std::polar(1.0, -frequency_offset / layout.period());
    auto factor = std::polar(
        own.scale, frequency_offset / layout.period() * layout.length / 2 - phase);
    for (int place = 0; place < layout.length; ++place, factor *= step)
        frame[place] *= sample(factor);
    own.shape.shape(&own.padded[pulse::reach], layout.period(), out);
}

void modulator::correct(std::uint64_t frame, double phase, double frequency)
{
    if (d_state->layout.coherent && std::isfinite(phase) && std::abs(frequency) < 0.01)
        d_state->tracker.observe(frame,
                                 { phase, turn * frequency * d_state->layout.period() });
}

} // namespace gr::jscc
