// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/air_plan.h"
#include "core/require.h"

#include <algorithm>
#include <array>

namespace gr::jscc::radio {

air_plan::air_plan(const code& code, int channel, const radio_format& format)
    : first_user(channel), binary_symbols(code.sends_binary_symbols()),
      needs_equal_gains(!code.takes_unequal_gains()), has_increments(format.increment > 0)
{
    require_range("channel", channel, 0, code.channels() - 1);
    require_range("increment", format.increment, 0, code.symbols(channel));
    require(format.increment % 2 == 0, "increment is {}, but must be even",
            format.increment);
    require(format.increment == 0 || code.users() == 1,
            "only one user can send increments");
    data = (format.increment > 0 ? format.increment : code.symbols(channel)) / 2;
    for (int user = 0; user < code.users(); ++user) {
        if (code.channel_of(user) != channel)
            continue;
        const double energy = code.shared_channel() && !binary_symbols
                                  ? code.channel_energy() * code.source_bits(user) /
                                        double(code.total_source_bits())
                                  : 1;
        amplitudes.push_back(float(std::sqrt(energy)));
        peak = std::max({ peak, code.peak(user), amplitudes.back() });
    }
}

air_plan::air_plan(int sequence, int data, int users)
    : first_user(sequence), data(data), binary_symbols(false), needs_equal_gains(false),
      has_increments(false), has_header(false), amplitudes(users, 1)
{
}

generator draws(sequence which, int user)
{
    return { std::uint64_t(which), purpose::radio, std::uint64_t(user) };
}

sample quarter_turns(std::uint64_t count)
{
    return std::array<sample, 4>{
        sample(1, 0), { 0, 1 }, { -1, 0 }, { 0, -1 }
    }[count % 4];
}

sample_vector draw_rotation(int user, std::size_t symbols)
{
    std::array<sample, 64> phases;
    for (std::size_t index = 0; index < phases.size(); ++index)
        phases[index] = std::polar(1.0, turn * double(index) / phases.size());
    auto random = draws(sequence::rotations, user);
    sample_vector rotation(symbols);
    for (auto& symbol : rotation)
        symbol = phases[random() % phases.size()];
    return rotation;
}

} // namespace gr::jscc::radio
