// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/waveform.h"

namespace gr::jscc {

using namespace radio;

struct modulator::state {
    state(const code& code, int user, const radio_format& format, double amplitude)
        : plan(code, code.channel_of(user), format),
          envelope{ waveform_of(format).report_tag, plan.users() },
          writer(waveform_of(format).make_writer(
              plan, format, user - plan.first_user, amplitude))
    {
    }

    air_plan plan;
    report_envelope envelope;
    std::unique_ptr<frame_writer> writer;
    std::optional<std::uint64_t> latest; // the number of the last frame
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

std::size_t modulator::symbols() const { return 2 * std::size_t(d_state->plan.data); }

std::size_t modulator::samples() const { return d_state->writer->samples(); }

double modulator::overhead() const { return d_state->writer->overhead(); }

double modulator::power() const { return d_state->writer->power(); }

// With room for an encoder's rounding.
float modulator::peak() const { return 1.00001F * d_state->plan.peak; }

void modulator::modulate(const float* symbols, std::uint64_t number, sample* out)
{
    const float most = peak();
    for (int i = 0; i < 2 * d_state->plan.data; ++i)
        require(std::abs(symbols[i]) <= most,
                "symbol {} is {}, but this code's are at most {:.6g} in size; set the "
                "level with amplitude",
                i, symbols[i], d_state->plan.peak);
    d_state->latest = number;
    d_state->writer->write(reinterpret_cast<const sample*>(symbols), number, out);
}

void modulator::correct(std::uint64_t frame, double phase, double frequency)
{
    d_state->writer->correct(frame, phase, frequency);
}

void modulator::apply(const byte_vector& report)
{
    const auto [number, body] = d_state->envelope.open(report);
    const std::uint64_t latest = d_state->latest.value_or(number);
    // A report on a frame that was never sent is left over from an earlier run.
    if (const std::uint64_t age = (latest - number) % air_numbers;
        age <= latest && age < air_numbers / 2)
        d_state->writer->apply(latest - age, { body, "the report" });
}

} // namespace gr::jscc
