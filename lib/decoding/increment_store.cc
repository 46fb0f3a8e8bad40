// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoding/increment_store.h"
#include "core/require.h"
#include "decoding/frame_worker.h"

namespace gr::jscc {
namespace {

//! Each has one value for all, or one for each of its \p before or \p count places.
template <typename Value>
void join(std::vector<Value>& values,
          std::size_t before,
          const std::vector<Value>& more,
          std::size_t count)
{
    if (values.size() == 1 && more == values)
        return;
    values.resize(before, Value(values.back()));
    values.insert(values.end(), more.begin(), more.end());
    values.resize(before + count, more.back());
}

} // namespace

void require_increment(const code& code,
                       const observation& received,
                       const std::vector<int>& lengths,
                       int antennas)
{
    std::vector<std::size_t> given;
    for (std::size_t index = 0; index < received.channels.size(); ++index) {
        const reception& own = received.channels[index];
        const bool is_there = !own.samples.empty() && index < lengths.size();
        require(!is_there || own.antennas == antennas,
                "channel {} has {} row(s), but the decoder has {} antenna(s)", index,
                own.antennas, antennas);
        require(!is_there || own.is_complex || received.gains.empty() ||
                    std::all_of(
                        received.gains.begin(), received.gains.end(),
                        [&](const auto& gain) { return int(gain.size()) <= antennas; }),
                "a gain for each symbol needs complex samples");
        given.push_back(is_there ? lengths[index] : 0);
    }
    require_observation(code, received, given);
}

std::vector<antenna_row> increment_rows(
    const code& code, const observation& received, int channel, int length, int antennas)
{
    std::vector<antenna_row> rows(antennas);
    if (!received.channels[channel].samples.empty())
        rows = rows_of(code, received, channel);
    for (auto& [own, gains] : rows) {
        own.is_complex = true;
        gains.resize(code.shared_channel() ? code.users() : 1, { 1.0F });
        if (own.samples.empty())
            own.noise_variance = { 1 };
        if (std::all_of(own.samples.begin(), own.samples.end(),
                        [](float x) { return x == 0; }))
            own.samples.assign(length, NAN);
    }
    return rows;
}

void increment_store::append(const std::vector<antenna_row>& rows)
{
    if (d_rows.empty()) {
        d_rows = rows;
        return;
    }
    for (std::size_t antenna = 0; antenna < rows.size(); ++antenna) {
        auto& [kept, gains] = d_rows[antenna];
        const reception& more = rows[antenna].received;
        const std::size_t before = kept.samples.size(), count = more.samples.size();
        kept.samples.insert(kept.samples.end(), more.samples.begin(), more.samples.end());
        join(kept.noise_variance, before, more.noise_variance, count);
        for (std::size_t user = 0; user < gains.size(); ++user)
            join(gains[user], before / 2, rows[antenna].gains[user], count / 2);
    }
}

} // namespace gr::jscc
