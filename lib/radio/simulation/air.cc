// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "radio/simulation/air_state.h"

namespace gr::jscc {

air::air(const air_settings& settings) : d_state(std::make_unique<state>(settings)) {}
air::~air() = default;

const air_settings& air::settings() const { return d_state->model.settings; }

void air::set_snr_db(double snr_db, std::optional<int> one, std::optional<int> other)
{
    require(snr_db <= 200, "snr_db is {}, but must be at most 200", snr_db);
    const std::lock_guard lock(d_state->mutex);
    d_state->model.change_pairs(one, other, [&](auto& pair) { pair.snr_db = snr_db; });
}

void air::set_fading(double doppler,
                     double k_factor,
                     std::optional<int> one,
                     std::optional<int> other)
{
    require_range("doppler", doppler, 0, settings().radios.sample_rate / 1000);
    require_range("k_factor", k_factor, 0, 1e9);
    const std::lock_guard lock(d_state->mutex);
    d_state->model.change_pairs(one, other, [&](auto& pair) {
        pair.doppler = doppler;
        pair.k_factor = k_factor;
    });
}

void air::share_reference(const std::vector<int>& radios)
{
    const std::lock_guard lock(d_state->mutex);
    d_state->model.share_reference(radios);
}

double air::crystal_ppm(int radio)
{
    const std::lock_guard lock(d_state->mutex);
    return 1e6 *
           (d_state->model.pace_of(d_state->model.port_of(radio, std::nullopt).first) -
            1);
}

bool air::send(int radio,
               const rows& samples,
               std::optional<double> time,
               std::optional<double> frequency)
{
    const std::lock_guard lock(d_state->mutex);
    return d_state->model.send(d_state->model.port_of(radio, frequency), samples, time);
}

air::rows
air::listen(int radio, std::size_t count, int antennas, std::optional<double> frequency)
{
    const std::lock_guard lock(d_state->mutex);
    return d_state->model.listen(d_state->model.port_of(radio, frequency), count,
                                 antennas);
}

double air::time(int radio, std::optional<double> frequency)
{
    const std::lock_guard lock(d_state->mutex);
    auto& model = d_state->model;
    return double(model.next_sample(model.port_of(radio, frequency))) /
           settings().radios.sample_rate;
}

std::uint64_t air::late_bursts(int radio)
{
    const std::lock_guard lock(d_state->mutex);
    return d_state->model.late_bursts[radio];
}

} // namespace gr::jscc
