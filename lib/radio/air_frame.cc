// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/air_frame.h"
#include "core/random.h"
#include "core/require.h"

#include <algorithm>
#include <array>
#include <bitset>

namespace gr::jscc::radio {
namespace {

enum sequence : std::uint64_t { chips, preamble_signs, pilot_signs, carrier, rotations };

generator draws(sequence which, int user)
{
    return { which, purpose::radio, std::uint64_t(user) };
}

sample quarter_turns(std::uint64_t count)
{
    return std::array<sample, 4>{
        sample(1, 0), { 0, 1 }, { -1, 0 }, { 0, -1 }
    }[count % 4];
}

} // namespace

air_frame::air_frame(const code& code, int channel, const radio_format& format)
    : first_user(channel), coherent(format.coherent || !code.takes_unequal_gains())
{
    require_range("channel", channel, 0, code.channels() - 1);
    require_range("samples_per_symbol", format.samples_per_symbol, 2, 32);
    for (int user = 0; user < code.users(); ++user)
        if (code.channel_of(user) == channel)
            d_amplitudes.push_back(float(
                std::sqrt(code.shared_channel() && !code.sends_binary_symbols()
                              ? code.source_bits(user) / double(code.total_source_bits())
                              : 1)));
    int walsh = 1;
    while (walsh < users())
        walsh *= 2;

    // More users on a channel mean more energy, so a shorter preamble finds them.
    const int data = code.symbols(channel) / 2, budget = std::max(data * 3 / 50, 300);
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
    auto common = draws(chips, first_user), own = draws(pilot_signs, user),
         shared = draws(preamble_signs, user % most_preambles);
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
    auto random = draws(carrier, first_user + user);
    sample_vector symbols(header);
    for (auto& symbol : symbols)
        symbol = amplitude(user) * quarter_turns(random());
    return symbols;
}

// A lone user turns too, so that constant data makes no tone and no DC.
sample_vector air_frame::rotation(int user) const
{
    std::array<sample, 64> phases;
    for (std::size_t index = 0; index < phases.size(); ++index)
        phases[index] = std::polar(1.0, turn * double(index) / phases.size());
    auto random = draws(rotations, coherent ? first_user : first_user + user);
    sample_vector symbols(data_places.size());
    for (auto& symbol : symbols)
        symbol = phases[random() % phases.size()];
    return symbols;
}

} // namespace gr::jscc::radio
