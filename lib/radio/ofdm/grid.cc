// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/ofdm/grid.h"
#include "core/require.h"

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
    const auto step = std::polar(1.0, -turn * delay / fft_size);
    auto ramp = std::complex<double>(factor) *
                std::polar(1.0, -turn * delay * frequency_of(0) / fft_size);
    spectrum result;
    for (int carrier = 0; carrier < carriers; ++carrier) {
        result[carrier] = values[carrier] * sample(ramp);
        ramp *= frequency_of(carrier) == -1 ? step * step : step;
    }
    return result;
}

grid::grid(const air_plan& given) : plan(given), known(users()), header_cells(users())
{
    require(users() <= max_users, "OFDM takes up to {} users on a channel, not {}",
            max_users, users());
    // Binary codes work at low SNR, and their long frames can afford more of both.
    const int data_symbols = plan.data / carriers;
    training = users() == 1 && data_symbols >= 200 ? 4 : 2;
    const int pilots = pilots_per_user * users();
    const int for_noise =
        std::clamp(data_symbols / 60, users() > 1 && plan.binary_symbols ? 3 : 2, 12);
    const int for_users = (least_header_cells * users() - 1) / (carriers - pilots) + 1;
    const int header_symbols = std::max(for_noise, for_users);

    for (int user = 0; user < users(); ++user) {
        auto random = draws(sequence::training, plan.first_user + user);
        const sample level = sample(1, 1) * plan.amplitudes[user];
        for (int index = 0; index < training * carriers; ++index)
            known[user].push_back({ first_training(user) * carriers + index,
                                    level * quarter_turns(random()) });
    }

    auto chips = draws(sequence::chips, plan.first_user);
    const int first_data = users() * training + header_symbols;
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
