// SPDX-License-Identifier: GPL-3.0-or-later
// An offset turns each product x[n + d] x*[n] by the same angle. So the score
//     sum_d |sum_n x[lag + n + d] x*[lag + n] s*[n + d] s[n]|^2
// finds the known samples s at any offset (differential correlation). Where it is high,
// the periodogram of x s* gives the offset, and the verdict.
#include "radio/front_end/offset_search.h"
#include "radio/signal_math.h"

#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::jscc::radio {
namespace {

//! A false score only costs a periodogram, so it need not be rare.
constexpr float score_rarity = 9.5F, verdict_rarity = 20;
constexpr int most_tries = 3;

void add_squares(const sample* values,
                 std::vector<float>& squares,
                 std::vector<float>& sums)
{
    squares.resize(sums.size());
    volk_32fc_magnitude_squared_32f(squares.data(), values, sums.size());
    volk_32f_x2_add_32f(sums.data(), sums.data(), squares.data(), sums.size());
}

} // namespace

offset_search::offset_search(frame_reader::preamble known)
    : d_known(std::move(known)), d_levelled(d_known.window)
{
    const int rate = d_known.samples_per_symbol, window = d_known.window;
    d_delays = { 3 * rate, 8 * rate, 13 * rate };
    for (const int delay : d_delays) {
        sample* products = d_forward.get_inbuf();
        std::fill_n(products, window, 0);
        for (const auto& [start, samples] : d_known.users) {
            for (int n = 0; n + delay < int(samples.size()); ++n) {
                const sample product = samples[n + delay] * std::conj(samples[n]);
                products[start + n] += product;
                // At one sample a symbol, the peak lies between two lags.
                products[start + n + 1] += rate == 1 ? product : 0;
            }
        }
        sample energy;
        volk_32fc_x2_conjugate_dot_prod_32fc(&energy, products, products, window);
        d_forward.execute();
        auto& spectrum = d_spectra.emplace_back(d_forward.get_outbuf(),
                                                d_forward.get_outbuf() + window);
        for (sample& value : spectrum)
            value /= std::sqrt(energy.real()) * float(window);
    }
}

//! Each short run gets a power of 1, so that neither a burst's edge nor an AGC matters.
void offset_search::level(const sample* samples, sample dc)
{
    const int run = 32 * d_known.samples_per_symbol;
    std::transform(samples, samples + d_known.window, d_levelled.begin(),
                   [dc](sample value) { return value - dc; });
    for (auto first = d_levelled.begin(); first != d_levelled.end(); first += run) {
        sample energy;
        volk_32fc_x2_conjugate_dot_prod_32fc(&energy, &*first, &*first, run);
        const float scale = std::sqrt(float(run) / (energy.real() + 1e-30F));
        std::transform(first, first + run, first,
                       [scale](sample value) { return value * scale; });
    }
}

void offset_search::score(int lags)
{
    const int window = d_known.window;
    d_scores.assign(lags, 0);
    for (std::size_t index = 0; index < d_delays.size(); ++index) {
        const int delay = d_delays[index];
        volk_32fc_x2_multiply_conjugate_32fc(d_forward.get_inbuf(), &d_levelled[delay],
                                             d_levelled.data(), window - delay);
        std::fill_n(d_forward.get_inbuf() + window - delay, delay, 0);
        d_forward.execute();
        volk_32fc_x2_multiply_conjugate_32fc(d_back.get_inbuf(), d_forward.get_outbuf(),
                                             d_spectra[index].data(), window);
        d_back.execute();
        add_squares(d_back.get_outbuf(), d_squares, d_scores);
    }
}

std::optional<offset_search::sighting> offset_search::find(const sample* samples,
                                                           int lags)
{
    const sample dc = mean_of(samples, d_known.window);
    const int rate = d_known.samples_per_symbol, beyond = 2 * rate;
    level(samples, dc);
    score(lags + beyond);
    float sum = 0;
    volk_32f_accumulator_s32f(&sum, d_scores.data(), d_scores.size());
    // A signal that fills only part of the band raises all scores.
    const auto terms = float(d_delays.size());
    const float least =
        threshold(terms, score_rarity) * std::max(sum / float(lags) / terms, 1.0F);
    for (int tries = 0; tries < most_tries; ++tries) {
        std::uint32_t index = 0;
        volk_32f_index_max_32u(&index, d_scores.data(), d_scores.size());
        const auto best = int(index);
        // The next window sees a peak at the edge whole.
        if (!(d_scores[best] > least) || best >= lags + rate)
            break;
        if (auto found = measure(samples + best, dc)) {
            found->position += best;
            return found;
        }
        std::fill(d_scores.begin() + std::max(best - rate, 0),
                  d_scores.begin() + std::min(best + rate + 1, lags + beyond), 0.0F);
    }
    return std::nullopt;
}

//! Each segment's has a mean of 1.
void offset_search::add_periodograms(const sample* samples, sample dc)
{
    const int size = d_known.segment;
    sample* products = d_periodogram.get_inbuf();
    d_powers.assign(d_bins, 0);
    for (const auto& [start, known] : d_known.users) {
        for (std::size_t first = 0; first < known.size(); first += size) {
            const sample* own = samples + start + first;
            std::transform(own, own + size, products,
                           [dc](sample value) { return value - dc; });
            volk_32fc_x2_multiply_conjugate_32fc(products, products, &known[first], size);
            sample energy;
            volk_32fc_x2_conjugate_dot_prod_32fc(&energy, products, products, size);
            const float scale = 1 / std::sqrt(energy.real() + 1e-30F);
            std::transform(products, products + size, products,
                           [scale](sample value) { return value * scale; });
            std::fill(products + size, products + d_bins, 0);
            d_periodogram.execute();
            add_squares(d_periodogram.get_outbuf(), d_squares, d_powers);
        }
    }
}

std::optional<offset_search::sighting> offset_search::measure(const sample* samples,
                                                              sample dc)
{
    const auto terms = float(d_known.users.size() * d_known.users[0].samples.size()) /
                       float(d_known.segment);
    const int step = std::max(d_known.samples_per_symbol / 2, 1);
    const auto at = [&](int bin) { return d_powers[(bin + d_bins) % d_bins]; };
    std::optional<sighting> best;
    float most = 0;
    for (const int lag : { 0, -step, step }) {
        add_periodograms(samples + lag, dc);
        std::uint32_t index = 0;
        volk_32f_index_max_32u(&index, d_powers.data(), d_bins);
        const auto bin = int(index);
        constexpr int main_lobe = 8, side_bins = 64;
        float beside = 0;
        for (int distance = main_lobe; distance < main_lobe + side_bins; ++distance)
            beside += (at(bin - distance) + at(bin + distance)) / (2 * side_bins);
        const float least =
            threshold(terms, verdict_rarity) * std::max(beside / terms, 1.0F);
        if (at(bin) > std::max(least, most)) {
            most = at(bin);
            const double place = bin + peak_between(at(bin - 1), most, at(bin + 1));
            best = { lag, std::remainder(turn * place / d_bins, turn) };
        }
    }
    return best;
}

} // namespace gr::jscc::radio
