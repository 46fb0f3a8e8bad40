// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/single_carrier/air_frame.h"
#include "core/require.h"

#include <algorithm>
#include <bitset>

namespace gr::jscc::radio {

air_frame::air_frame(const air_plan& plan, const radio_format& format)
    : first_user(plan.first_user), coherent(format.coherent || plan.needs_equal_gains),
      d_amplitudes(plan.amplitudes)
{
    require_range("samples_per_symbol", format.samples_per_symbol, 2, 32);
    int walsh = 1;
    while (walsh < users())
        walsh *= 2;

    // More users on a channel mean more energy, so a shorter preamble finds them.
    const int data = plan.data, budget = std::max(data * 3 / 50, 300);
    const int segments = std::clamp(budget / (2 * segment), 1, std::max(4 / walsh, 1));
    preamble = segments * segment;
    const int rest = budget - preamble - 2 * guard;
    header = std::min(rest / 2, 160 * segments);
    const int pilot_bursts = std::max(
        std::min(rest - header, std::max({ 512 * segments, 16 * walsh, 1024 })) / walsh,
        8);

    length = 0;
    const auto add_burst = [&](int size) {
        bursts.push_back({ int(known_places.size()), size });
        for (int chip = 0; chip < size; ++chip)
            known_places.push_back(length++);
    };
    while (length < preamble)
        add_burst(std::min(walsh, most_preambles));
    preamble_bursts = bursts.size();
    length += header;
    for (std::int64_t index = 1; index <= pilot_bursts; ++index) {
        while (std::int64_t(data_places.size()) < data * index / pilot_bursts)
            data_places.push_back(length++);
        add_burst(walsh);
    }
}

// A sign for each burst keeps many users from peaking together.
sample_vector air_frame::known(int user) const
{
    auto common = draws(sequence::chips, first_user),
         own = draws(sequence::pilot_signs, user),
         shared = draws(sequence::preamble_signs, user % most_preambles);
    sample_vector symbols;
    for (const auto [first, size] : bursts) {
        const auto sign = first < preamble ? shared() : own();
        for (int chip = 0; chip < size; ++chip)
            symbols.push_back(
                sample(1, 1) * amplitude(user) *
                quarter_turns(common() +
                              2 * (sign + std::bitset<8>(user & chip).count())));
    }
    return symbols;
}

sample_vector air_frame::header_carrier(int user) const
{
    auto random = draws(sequence::carrier, first_user + user);
    sample_vector symbols(header);
    for (auto& symbol : symbols)
        symbol = amplitude(user) * quarter_turns(random());
    return symbols;
}

sample_vector air_frame::rotation(int user) const
{
    return draw_rotation(coherent ? first_user : first_user + user, data_places.size());
}

} // namespace gr::jscc::radio
