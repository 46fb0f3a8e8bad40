// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/level_model.h"

#include <algorithm>

namespace gr::jscc::sensors {
namespace {

constexpr std::size_t most_levels = 256;
constexpr std::uint32_t most_weight = 1 << 16;
constexpr int precision = 26;

} // namespace

std::uint64_t level_model::tally::scaled(std::uint64_t weight) const
{
    return (weight << precision) / (d_weight + d_levels.size());
}

bool level_model::tally::put(std::int32_t sample, range_encoder& coder) const
{
    std::uint64_t below = 0;
    for (const auto& [level, weight] : d_levels) {
        if (level == sample) {
            coder.put(scaled(below), scaled(below + weight), precision);
            return true;
        }
        below += weight;
    }
    if (below > 0)
        coder.put(scaled(below), 1U << precision, precision);
    return false;
}

std::optional<std::int32_t> level_model::tally::take(range_decoder& coder) const
{
    if (d_levels.empty())
        return {};
    const std::uint64_t point = coder.peek(precision);
    std::uint64_t below = 0;
    for (const auto& [level, weight] : d_levels) {
        if (point < scaled(below + weight)) {
            coder.take(scaled(below), scaled(below + weight));
            return level;
        }
        below += weight;
    }
    coder.take(scaled(below), 1U << precision);
    return {};
}

void level_model::tally::add(std::int32_t sample)
{
    const auto known = std::find_if(d_levels.begin(), d_levels.end(),
                                    [&](const auto& own) { return own.first == sample; });
    d_weight += known == d_levels.end() ? 1 : 2;
    if (known == d_levels.end())
        d_levels.emplace_back(sample, 1);
    else
        known->second += 2;
    if (d_weight < most_weight)
        return;
    d_weight = 0;
    for (auto& [level, weight] : d_levels) {
        weight = (weight + 1) / 2;
        d_weight += weight;
    }
}

level_model::level_model()
{
    for (tally& repeats : d_repeats)
        for (const int flag : { 0, 1 })
            repeats.add(flag);
}

bool level_model::put(std::int32_t sample, range_encoder& coder)
{
    d_repeats[d_has_repeated].put(sample == d_last, coder);
    return sample == d_last || d_after[d_last].put(sample, coder) ||
           d_all.put(sample, coder);
}

std::optional<std::int32_t> level_model::take(range_decoder& coder)
{
    if (d_repeats[d_has_repeated].take(coder) == 1)
        return d_last;
    const auto sample = d_after[d_last].take(coder);
    return sample ? sample : d_all.take(coder);
}

void level_model::update(std::int32_t sample)
{
    if (d_has_given_up)
        return;
    d_repeats[d_has_repeated].add(sample == d_last);
    d_has_repeated = sample == d_last;
    if (d_has_repeated)
        return;
    d_after[d_last].add(sample);
    d_all.add(sample);
    d_last = sample;
    if (d_all.size() > most_levels) {
        *this = {};
        d_has_given_up = true;
    }
}

} // namespace gr::jscc::sensors
