// SPDX-License-Identifier: GPL-3.0-or-later
// Orthogonal matching pursuit, on a grid of delays and Doppler shifts.
#include "radio/ofdm/moving_echoes.h"
#include "radio/least_squares.h"

#include <algorithm>

namespace gr::jscc::radio::ofdm {
namespace {

//! In radians a symbol. At 1 Msample/s that is 130 Hz.
constexpr double most_doppler = 0.12;
constexpr std::size_t most_echoes = 16;
//! An echo must explain so many times the noise in a cell.
constexpr double least_gain = 11;

//! For each half sample, up to three quarters of the prefix from the mean delay.
const std::vector<spectrum>& ramps()
{
    static const auto all = [] {
        spectrum ones;
        ones.fill(1);
        std::vector<spectrum> own;
        for (int halves = -prefix; halves <= 3 * prefix / 2; ++halves)
            own.push_back(delayed(ones, halves / 2.0));
        return own;
    }();
    return all;
}

} // namespace

echo_search::echo_search(int symbols) : d_size(4 << std::ilogb(symbols)) {}

//! Its gain is the correlation.
moving_echo echo_search::strongest(const std::vector<cell_residual>& cells,
                                   const sample_vector& left)
{
    const int bins = int(most_doppler / turn * d_size) + 1;
    moving_echo best{ 0, 0, ramps().data() };
    for (const spectrum& ramp : ramps()) {
        sample* sums = d_periodogram.get_inbuf();
        std::fill_n(sums, d_size, 0);
        for (std::size_t i = 0; i < cells.size(); ++i)
            sums[cells[i].symbol] +=
                cells[i].size * left[i] * std::conj(ramp[cells[i].carrier]);
        d_periodogram.execute();
        for (int bin = -bins; bin <= bins; ++bin) {
            const sample value = d_periodogram.get_outbuf()[(bin + d_size) % d_size];
            if (std::norm(value) > std::norm(best.gain))
                best = { value, turn * bin / d_size, &ramp };
        }
    }
    return best;
}

std::vector<moving_echo> echo_search::fit(std::vector<cell_residual>& cells)
{
    sample_vector values;
    double weight = 0;
    for (const cell_residual& each : cells) {
        values.push_back(each.value);
        weight += each.size * each.size;
    }
    least_squares model(values);
    std::vector<moving_echo> echoes;
    while (echoes.size() < most_echoes) {
        const moving_echo next = strongest(cells, model.residual());
        const double noise = model.residual_energy() / double(cells.size());
        // Once one has been found, others lie near it, and share their energy with it.
        if (!(std::norm(next.gain) / weight >
              (echoes.empty() ? 1 : 0.6) * least_gain * noise))
            break;
        for (std::size_t i = 0; i < cells.size(); ++i)
            values[i] = (*next.ramp)[cells[i].carrier] *
                        std::polar(cells[i].size, float(next.doppler * cells[i].symbol));
        model.add(values);
        echoes.push_back(next);
    }
    const sample_vector gains = model.coefficients();
    for (std::size_t index = 0; index < echoes.size(); ++index)
        echoes[index].gain = gains[index];
    for (std::size_t i = 0; i < cells.size(); ++i)
        cells[i].value = model.residual()[i];
    return echoes;
}

} // namespace gr::jscc::radio::ofdm
