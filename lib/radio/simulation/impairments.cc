// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/simulation/impairments.h"
#include "core/require.h"

namespace gr::jscc {
namespace radio {
namespace {

constexpr int sinc_reach = 24, echoes = 16;

struct echo {
    double delay; //!< In samples.
    sample gain;
};

std::vector<echo>
draw_echoes(const testbed_settings& given, double band, random_stream& random)
{
    std::vector<echo> paths{ { 0, 1 } };
    for (int index = 0; index < echoes && given.echo_decay > 0; ++index) {
        const double power = (1 - std::exp(-0.5)) * std::exp(-0.5 * index);
        paths.push_back({ index * given.echo_decay / 2 * given.sample_rate,
                          float(std::sqrt(power)) * random.complex_normal() });
    }
    double power = 0;
    for (const echo& one : paths) {
        for (const echo& other : paths) {
            const double angle = turn * band * (one.delay - other.delay);
            power += std::real(one.gain * std::conj(other.gain)) *
                     (angle == 0 ? 1 : std::sin(angle) / angle);
        }
    }
    for (echo& each : paths)
        each.gain /= float(std::sqrt(power));
    return paths;
}

double windowed_sinc(double time)
{
    const double place = time / sinc_reach;
    if (std::abs(place) >= 1)
        return 0;
    const double blackman =
        0.42 + 0.5 * std::cos(M_PI * place) + 0.08 * std::cos(turn * place);
    return time == 0 ? 1 : blackman * std::sin(M_PI * time) / (M_PI * time);
}

} // namespace

echo_filter::echo_filter(const testbed_settings& given,
                         double band,
                         random_stream& random)
{
    const auto paths = draw_echoes(given, band, random);
    behind = sinc_reach + int(paths.back().delay);
    taps = behind + sinc_reach + 1;
    for (int fraction = 0; fraction <= fractions; ++fraction) {
        for (int tap = 0; tap < taps; ++tap) {
            const double time = behind - tap + double(fraction) / fractions;
            sample& sum = d_filters.emplace_back();
            for (const echo& each : paths)
                sum += each.gain * float(windowed_sinc(time - each.delay));
        }
    }
}

void require_settings(const testbed_settings& given)
{
    require_range("sample_rate", given.sample_rate, 1, 1e10);
    require_range("carrier_frequency", given.carrier_frequency, 0, 1e12);
    require_range("skew", given.skew, 0, 1e4 / given.sample_rate);
    require_range("imbalance_db", given.imbalance_db, 0, 100);
    require_range("echo_decay", given.echo_decay, 0, 50 / given.sample_rate);
    require_range("oscillator_ppm", given.oscillator_ppm, 0, 1000);
    require_range("linewidth", given.linewidth, 0, given.sample_rate);
    require_range("jitter_degrees", given.jitter_degrees, 0, 180);
    require_range("jitter_bandwidth", given.jitter_bandwidth, 0, 1e10);
    require_range("image_db", given.image_db, -300, 0);
    require_range("leak_db", given.leak_db, -300, 60);
    require_range("dc_db", given.dc_db, -300, 60);
    require_range("delay", given.delay, 0, 1 << 24);
}

} // namespace radio

testbed_settings testbed_settings::profile(const std::string& name)
{
    struct row {
        std::string name;
        double skew, imbalance_db, echo_decay, oscillator_ppm, linewidth;
    };
    static const std::vector<row> table{ { "cabled", 30e-9, 1, 0, 0, 0 },
                                         { "room", 600e-9, 3, 50e-9, 0, 0 },
                                         { "free", 1.6e-6, 3, 50e-9, 2, 1 },
                                         { "ideal", 0, 0, 0, 0, 0 } };
    const row& found = find_by_name(table, "profile", name);
    testbed_settings settings;
    if (name == "ideal")
        return settings;
    settings.skew = found.skew;
    settings.imbalance_db = found.imbalance_db;
    settings.echo_decay = found.echo_decay;
    settings.oscillator_ppm = found.oscillator_ppm;
    settings.linewidth = found.linewidth;
    settings.jitter_degrees = 0.7;
    settings.image_db = -35;
    settings.leak_db = -40;
    settings.dc_db = -30;
    return settings;
}

} // namespace gr::jscc
