// SPDX-License-Identifier: GPL-3.0-or-later
// Chooses a shaped code's layout for a rate and a length. Both ends of a link may each
// run this, so the choices are as fixed as a preset.
#include "codes/ldpc/accumulator_code.h"
#include "codes/ldpc/profile.h"
#include "codes/shaped/demapper.h"
#include "codes/shaped/design_point.h"
#include "codes/shaped/shaped_code.h"
#include "core/frame_sizes.h"

#include <gnuradio/jscc/shaped_ldpc.h>

#include <algorithm>
#include <cmath>

namespace gr::jscc {
namespace {

// Shares of the frame's symbols, in percent, found by simulation at 16,384 symbols.
constexpr int highest_binary_rate = 60;
constexpr int least_parities = 50;
constexpr int most_parities = 63;
constexpr int entropy_reserve =
    25; // Amplitudes any nearer to uniform lose the shaping gain.

int percent_of(int symbols, int percent)
{
    return int(std::int64_t{ symbols } * percent / 100);
}

//! The most parities that leave the amplitudes their reserve. It may be negative.
int room_for_parities(int label_bits, int symbols, int information)
{
    const auto uniform =
        ldpc::apportion(std::vector<double>(1 << (label_bits - 1), 1), symbols);
    const int matched =
        shaped::matcher_capacity(uniform) - percent_of(symbols, entropy_reserve);
    return symbols + matched - information;
}

int choose_label_bits(int symbols, int information)
{
    if (information <= percent_of(symbols, highest_binary_rate))
        return 1;
    int label_bits = 2;
    while (label_bits < shaped::max_label_bits &&
           room_for_parities(label_bits, symbols, information) <
               percent_of(symbols, least_parities))
        ++label_bits;
    return label_bits;
}

degree_profile choose_degrees(int label_bits)
{
    if (label_bits == 1)
        return { { 3, 0.7 }, { 12, 0.3 } };
    if (label_bits <= 4)
        return { { 3, 0.8 }, { 12, 0.2 } };
    return { { 3, 0.86 }, { 12, 0.14 } };
}

} // namespace

// The gaps are fitted to simulations.
double shaped::design_snr_db(double rate, int symbols)
{
    const double capacity_db = 10 * std::log10(std::exp2(2 * rate) - 1);
    const double endless_db = rate < 0.9 ? 0.85 : 0.6;
    const double length_db = 32 / std::sqrt(symbols);
    const double matcher_db = 10 * std::exp2(rate) / symbols;
    const double gap_db = endless_db + length_db + matcher_db;
    return std::round(100 * (capacity_db + gap_db)) / 100;
}

code::sptr shaped_ldpc(const shaped_ldpc_parameters& given)
{
    require_range("rate", given.rate, 0.25, 5);
    require_range("symbols", given.symbols, 512, code::max_frame);
    require_symbols(given.symbols);
    shaped::layout chosen{};
    const int symbols = chosen.symbols = int(given.symbols);
    // A rate that was worked out from whole bytes must give those bytes again.
    const double bytes = given.rate * symbols / 8 * (1 - 1e-12);
    chosen.source_bits = 8 * int(std::ceil(bytes));
    chosen.crc_bits = checked_crc_bits(chosen.source_bits, given.crc_bits);
    const int information = chosen.source_bits + chosen.crc_bits;

    const int label_bits =
        given.label_bits.value_or(choose_label_bits(symbols, information));
    require_range("label_bits", label_bits, 1, shaped::max_label_bits);
    const int parities =
        label_bits == 1 ? symbols - information
                        : std::min(room_for_parities(label_bits, symbols, information),
                                   percent_of(symbols, most_parities));
    chosen.parities = given.parities.value_or(parities);
    require(given.parities || parities > 0,
            "label_bits is {}, which is too few for a rate of {}", label_bits,
            given.rate);
    require_range("parities", chosen.parities, 1, symbols - 1);
    chosen.degrees = given.degrees.empty() ? choose_degrees(label_bits) : given.degrees;
    chosen.lifting = ldpc::choose_lifting(given.lifting, chosen.parities,
                                          ldpc::largest_degree(chosen.degrees));
    // The parities of a last, partial layer would be punctured.
    if (label_bits > 1 && !given.parities)
        chosen.parities -= chosen.parities % chosen.lifting;
    chosen.counts = shaped::gaussian_composition(
        1 << (label_bits - 1), symbols, information - (symbols - chosen.parities));
    chosen.seed = given.seed;

    const double snr_db = shaped::design_snr_db(double(information) / symbols, symbols);
    return shaped::make_shaped_code(
        chosen, { given.name,
                  source_model::iid(0.5, 1),
                  { given.channel.value_or(channel_model::awgn(snr_db)) } });
}

} // namespace gr::jscc
