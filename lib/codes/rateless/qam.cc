// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rateless/qam.h"
#include "core/require.h"

#include <gnuradio/jscc/rateless_ldpc.h>

#include <algorithm>
#include <array>
#include <mutex>

namespace gr::jscc {
namespace {

struct informations {
    double symbolwise = 0, bitwise = 0;
};

//! Of one PAM, by the trapezoid rule over the noise.
informations integrate(int axis_bits, double snr_db)
{
    constexpr int steps = 20;
    constexpr double width = 0.3;
    const int labels = 1 << axis_bits;
    const double amplitude = std::pow(10, std::clamp(snr_db, -100.0, 100.0) / 20);
    std::array<double, 1 << rateless::most_axis_bits> levels{};
    for (int label = 0; label < labels; ++label)
        levels[label] = amplitude * rateless::pam_level(axis_bits, label);

    informations lost;
    for (int sent = labels / 2; sent < labels; ++sent) {
        for (int step = -steps; step <= steps; ++step) {
            const double noise = step * width;
            double all = 0;
            std::array<double, rateless::most_axis_bits> agreeing{};
            for (int label = 0; label < labels; ++label) {
                const double distance = levels[sent] + noise - levels[label];
                const double ratio = std::exp((noise * noise - distance * distance) / 2);
                all += ratio;
                for (int bit = 0; bit < axis_bits; ++bit)
                    agreeing[bit] += ((label ^ sent) >> bit & 1) == 0 ? ratio : 0;
            }
            const double mass =
                width * std::exp(-noise * noise / 2) / std::sqrt(2 * M_PI) * 2 / labels;
            lost.symbolwise += mass * std::log2(all);
            for (int bit = 0; bit < axis_bits; ++bit)
                lost.bitwise += mass * std::log2(all / agreeing[bit]);
        }
    }
    return { std::max(axis_bits - lost.symbolwise, 0.0), axis_bits - lost.bitwise };
}

} // namespace

void rateless::require_qam(int bits_per_symbol)
{
    require(bits_per_symbol % 2 == 0 && bits_per_symbol >= 2 &&
                bits_per_symbol <= 2 * most_axis_bits,
            "bits_per_symbol is {}, but must be 2, 4, 6 or 8", bits_per_symbol);
}

double qam_information(int bits_per_symbol, double snr_db)
{
    rateless::require_qam(bits_per_symbol);
    require(!std::isnan(snr_db), "the SNR is NaN");
    return 2 * integrate(bits_per_symbol / 2, snr_db).symbolwise;
}

double rateless::bitwise_information(int bits_per_symbol, double snr)
{
    constexpr int lowest_db = -20, highest_db = 36, per_db = 2;
    constexpr int points = (highest_db - lowest_db) * per_db + 1;
    static std::array<std::array<double, points + 1>, most_axis_bits> tables;
    static std::array<std::once_flag, most_axis_bits> filled;
    const int axis_bits = bits_per_symbol / 2;
    auto& table = tables[axis_bits - 1];
    std::call_once(filled[axis_bits - 1], [&] {
        for (int point = 0; point <= points; ++point)
            table[point] =
                2 * integrate(axis_bits, lowest_db + 1.0 * point / per_db).bitwise;
    });
    const double place = (10 * std::log10(snr) - lowest_db) * per_db;
    if (!(place > 0))
        return snr > 0 ? table[0] * snr / std::pow(10, lowest_db / 10.0) : 0;
    const double bounded = std::min<double>(place, points - 1);
    const int below = int(bounded);
    return table[below] + (bounded - below) * (table[below + 1] - table[below]);
}

} // namespace gr::jscc
