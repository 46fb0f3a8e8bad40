// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/single_carrier/preamble_search.h"

#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::jscc::radio {

preamble_search::preamble_search(const air_frame& layout, const pulse& shape)
    : d_shape(shape), d_preamble(layout.preamble),
      d_window(std::min(1 << std::ilogb(layout.length), 2048)),
      d_scores(2 * (d_window - d_preamble))
{
    for (int user = 0; user < layout.preambles(); ++user) {
        const auto known = layout.known(user);
        for (int first = 0; first < d_preamble; first += air_frame::segment) {
            std::fill_n(d_forward.get_inbuf(), d_window, 0);
            for (int place = first; place < first + air_frame::segment; ++place)
                d_forward.get_inbuf()[place] =
                    known[place] / (std::abs(known[place]) * d_window);
            d_forward.execute();
            d_spectra.emplace_back(d_forward.get_outbuf(),
                                   d_forward.get_outbuf() + d_window);
        }
    }
    // In noise each square has a mean of 1, and their sum passes this once in about 1e9.
    const auto terms = float(d_spectra.size());
    d_threshold = terms + 6 * std::sqrt(terms) + 14;
}

void preamble_search::score(const sample* samples, double position, int half)
{
    const int rate = d_shape.samples_per_symbol();
    sample* symbols = d_forward.get_inbuf();
    for (int place = 0; place < d_window; ++place)
        symbols[place] = d_shape.match(samples, position + (place + half / 2.0) * rate);
    const sample mean(std::accumulate(symbols, symbols + d_window, std::complex<double>(),
                                      [](auto sum, sample each) {
                                          return sum + std::complex<double>(each);
                                      }) /
                      double(d_window));
    std::vector<double> energies(d_window + 1);
    for (int place = 0; place < d_window; ++place)
        energies[place + 1] = energies[place] + std::norm(symbols[place] -= mean);
    d_forward.execute();

    std::vector<float> sums(d_window - d_preamble);
    for (const auto& spectrum : d_spectra) {
        volk_32fc_x2_multiply_conjugate_32fc(d_back.get_inbuf(), d_forward.get_outbuf(),
                                             spectrum.data(), d_window);
        d_back.execute();
        std::transform(sums.begin(), sums.end(), d_back.get_outbuf(), sums.begin(),
                       [](float sum, sample each) { return sum + std::norm(each); });
    }
    // The floor keeps the transform's rounding in a silence from looking like a signal.
    const double least = 1e-8 * energies.back() + 1e-36;
    for (std::size_t place = 0; place < sums.size(); ++place)
        d_scores[2 * place + half] =
            float(double(sums[place]) * d_preamble / air_frame::segment /
                  (energies[place + d_preamble] - energies[place] + least));
}

std::optional<double> preamble_search::find(const sample* samples, double position)
{
    for (const int half : { 0, 1 })
        score(samples, position, half);
    const auto end = d_scores.begin() + 2 * advance();
    const auto first = std::find_if(d_scores.begin(), end,
                                    [&](float each) { return each > d_threshold; });
    if (first == end)
        return std::nullopt;
    const auto halves = std::max_element(first, first + 8) - d_scores.begin();
    return position + double(halves) * d_shape.samples_per_symbol() / 2;
}

} // namespace gr::jscc::radio
