// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/ofdm/grid.h"
#include "core/require.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::jscc::radio::ofdm {
namespace {

constexpr int pilots_per_user = 2;
//! It has no factor in common with the subcarriers' number, so pilots visit them all.
constexpr int pilot_stride = 23;
//! With fewer, two of the header's random words could be equal.
constexpr int least_header_cells = 100;

} // namespace

spectrum delayed(const spectrum& values, double delay, sample factor)
{
    // Two short tables, whose products do not wait for each other.
    constexpr int stride = 9;
    const auto step = std::polar(1.0, -turn * delay / fft_size);
    std::array<sample, stride> fine;
    std::complex<double> leap = 1;
    for (sample& each : fine) {
        each = leap;
        leap *= step;
    }
    auto coarse = std::complex<double>(factor) *
                  std::polar(1.0, -turn * delay * frequency_of(0) / fft_size);
    spectrum starts, turns;
    for (int first = 0; first < carriers; first += stride, coarse *= leap) {
        if (frequency_of(first) == 1)
            coarse *= step;
        std::fill_n(&starts[first], stride, sample(coarse));
        std::copy(fine.begin(), fine.end(), &turns[first]);
    }
    volk_32fc_x2_multiply_32fc(turns.data(), turns.data(), starts.data(), carriers);
    volk_32fc_x2_multiply_32fc(turns.data(), turns.data(), values.data(), carriers);
    return turns;
}

grid::grid(const air_plan& given) : plan(given), known(users()), header_cells(users())
{
    require(users() <= max_users, "OFDM takes up to {} users on a channel, not {}",
            max_users, users());
    // Binary codes work at low SNR, and their long frames can afford more of both.
    const int data_symbols = plan.data / carriers;
    training = users() == 1 && (data_symbols >= 200 || !plan.has_header) ? 4 : 2;
    const int pilots = pilots_per_user * users();
    const int for_noise =
        std::clamp(data_symbols / 60, users() > 1 && plan.binary_symbols ? 3 : 2, 12);
    const int for_users = (least_header_cells * users() - 1) / (carriers - pilots) + 1;
    const int header_symbols = plan.has_header ? std::max(for_noise, for_users) : 0;

    for (int user = 0; user < users(); ++user) {
        auto random = draws(sequence::training, plan.first_user + user);
        const sample level = sample(1, 1) * plan.amplitudes[user];
        for (int index = 0; index < training * carriers; ++index)
            known[user].push_back({ first_training(user) * carriers + index,
                                    level * quarter_turns(random()) });
    }

    auto chips = draws(sequence::chips, plan.first_user);
    first_data = users() * training + header_symbols;
    int dealt = 0;
    for (symbols = users() * training; int(data_cells.size()) < plan.data; ++symbols) {
        std::array<bool, carriers> taken{};
        for (int pilot = 0; pilot < pilots; ++pilot) {
            const int carrier =
                (carriers * pilot / pilots + pilot_stride * symbols) % carriers;
            const int user = pilot % users();
            const sample level = sample(1, 1) * plan.amplitudes[user] * boost();
            known[user].push_back(
                { symbols * carriers + carrier, level * quarter_turns(chips()) });
            taken[carrier] = true;
        }
        for (int carrier = 0; carrier < carriers; ++carrier)
            if (!taken[carrier])
                (symbols < first_data ? header_cells[dealt++ % users()] : data_cells)
                    .push_back(symbols * carriers + carrier);
    }
    draws(sequence::interleaver, 0).shuffle(data_cells);
    data_cells.resize(plan.data);
}

sample_vector grid::rotation(int user, bool in_phase) const
{
    return draw_rotation(plan.first_user + (in_phase ? 0 : user), plan.data);
}

} // namespace gr::jscc::radio::ofdm
