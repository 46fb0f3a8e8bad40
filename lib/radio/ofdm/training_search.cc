// SPDX-License-Identifier: GPL-3.0-or-later
// A user's score at a lag is  sum |<samples, symbol>|^2 / (the samples' energy)  over its
// training symbols and neighbouring lags. So neither level nor phase matters, one symbol
// is too short for a frequency offset to turn it far, and the nearest echoes count too.
#include "radio/ofdm/training_search.h"
#include "radio/ofdm/synthesiser.h"
#include "radio/signal_math.h"

#include <volk/volk.h>

#include <numeric>

namespace gr::jscc::radio::ofdm {
namespace {

int window_for(const grid& layout)
{
    const int least = 2 * layout.users() * layout.training * symbol_samples;
    return std::max(2 << std::ilogb(least),
                    std::min(1 << std::ilogb(layout.period()), 4096));
}

} // namespace

training_search::training_search(const grid& layout)
    : d_grid(layout), d_window(window_for(layout)), d_inverse_energies(d_window),
      d_squares(d_window),
      d_scores(d_window - layout.users() * layout.training * symbol_samples)
{
    synthesiser synthesise;
    for (const auto& known : layout.known) {
        for (int symbol = 0; symbol < layout.training; ++symbol) {
            spectrum cells;
            for (int carrier = 0; carrier < carriers; ++carrier) {
                const sample value = known[symbol * carriers + carrier].value;
                cells[carrier] = value / (std::abs(value) * std::sqrt(float(carriers)));
            }
            sample_vector& samples = d_symbols.emplace_back(symbol_samples);
            synthesise(cells.data(), samples.data());

            std::fill_n(d_forward.get_inbuf(), d_window, 0);
            std::transform(samples.begin(), samples.end(), d_forward.get_inbuf(),
                           [&](sample value) { return value / float(d_window); });
            d_forward.execute();
            d_spectra.emplace_back(d_forward.get_outbuf(),
                                   d_forward.get_outbuf() + d_window);
        }
    }
}

sample_vector training_search::samples_of(int user) const
{
    sample_vector samples;
    for (int own = 0; own < d_grid.training; ++own) {
        const sample_vector& symbol = d_symbols[d_grid.first_training(user) + own];
        samples.insert(samples.end(), symbol.begin(), symbol.end());
    }
    return samples;
}

void training_search::add_scores(int user)
{
    d_sums.assign(d_scores.size() + 1, 0);
    for (int own = 0; own < d_grid.training; ++own) {
        const int symbol = d_grid.first_training(user) + own;
        volk_32fc_x2_multiply_conjugate_32fc(d_back.get_inbuf(), d_forward.get_outbuf(),
                                             d_spectra[symbol].data(), d_window);
        d_back.execute();
        const int start = symbol * symbol_samples;
        volk_32fc_magnitude_squared_32f(d_squares.data(), d_back.get_outbuf() + start,
                                        d_sums.size());
        for (std::size_t lag = 0; lag < d_sums.size(); ++lag)
            d_sums[lag] += d_squares[lag] * d_inverse_energies[start + lag];
    }
    for (std::size_t lag = 0; lag < d_scores.size(); ++lag)
        d_scores[lag] = std::max(d_scores[lag], d_sums[lag] + d_sums[lag + 1]);
}

std::optional<int> training_search::find(const sample* samples)
{
    sample* centred = d_forward.get_inbuf();
    std::transform(
        samples, samples + d_window, centred,
        [mean = mean_of(samples, d_window)](sample value) { return value - mean; });
    volk_32fc_magnitude_squared_32f(d_squares.data(), centred, d_window);
    d_energies.resize(d_window + 1);
    std::inclusive_scan(d_squares.begin(), d_squares.end(), d_energies.begin() + 1,
                        std::plus<>(), 0.0);
    // The floor keeps the transform's rounding in a silence from looking like a signal.
    const double least = 1e-7 * d_energies.back() + 1e-36;
    for (int place = 0; place + symbol_samples <= d_window; ++place)
        d_inverse_energies[place] =
            1 / float(d_energies[place + symbol_samples] - d_energies[place] + least);
    d_forward.execute();

    std::fill(d_scores.begin(), d_scores.end(), 0.0F);
    for (int user = 0; user < d_grid.users(); ++user)
        add_scores(user);
    const float least_score = threshold(2 * float(d_grid.training), 21);
    const auto end = d_scores.begin() + advance();
    const auto first = std::find_if(d_scores.begin(), end,
                                    [&](float score) { return score > least_score; });
    if (first == end)
        return std::nullopt;
    return int(std::max_element(first, first + prefix) - d_scores.begin());
}

std::optional<training_search::arrival>
training_search::locate(const sample* samples, sample dc, int user) const
{
    constexpr int lags = 2 * spread + 1;
    std::array<float, lags> scores{};
    std::array<sample, lags> turns{}, earlier{}; // from each symbol to the next
    sample_vector centred(symbol_samples + lags);
    for (int own = 0; own < d_grid.training; ++own) {
        const int symbol = d_grid.first_training(user) + own;
        const sample* first = samples + std::ptrdiff_t(symbol) * symbol_samples - spread;
        float energy = 1e-36F;
        for (std::size_t i = 0; i < centred.size(); ++i) {
            centred[i] = first[i] - dc;
            energy += std::norm(centred[i]);
        }
        for (int lag = 0; lag < lags; ++lag) {
            sample correlation;
            volk_32fc_x2_conjugate_dot_prod_32fc(
                &correlation, &centred[lag], d_symbols[symbol].data(), symbol_samples);
            correlation *= std::sqrt(float(centred.size()) / symbol_samples / energy);
            scores[lag] += std::norm(correlation);
            turns[lag] +=
                correlation * std::conj(std::exchange(earlier[lag], correlation));
        }
    }

    const auto around = [](const auto& values, int lag) {
        return values[lag - 1] + values[lag] + values[lag + 1];
    };
    int best = 1;
    for (int lag = 2; lag + 1 < lags; ++lag)
        best = around(scores, lag) > around(scores, best) ? lag : best;
    if (!(around(scores, best) > threshold(3 * float(d_grid.training), 11)))
        return std::nullopt;
    const double centre = (scores[best + 1] - scores[best - 1]) / around(scores, best);
    return arrival{ best - spread + centre,
                    std::arg(around(turns, best)) / symbol_samples };
}

} // namespace gr::jscc::radio::ofdm
