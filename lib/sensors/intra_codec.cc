// SPDX-License-Identifier: GPL-3.0-or-later
// Each sample is range coded under a Student t law of 6 degrees of freedom, whose
// distribution function needs only a square root: with u = z / sqrt(6 + z^2),
//     F(z) = 1/2 + (15 u - 10 u^3 + 3 u^5) / 16.
#include "sensors/intra_codec.h"
#include "sensors/range_coder.h"

namespace gr::jscc::sensors {
namespace {

//! The law of one sample, over buckets of 2^shift values around the mean. A sample beyond
//! them is an escape, and then goes whole.
class sample_law
{
public:
    explicit sample_law(const predictor& guess)
        : d_shift(std::clamp(std::ilogb(guess.scale()) - 3, 0, 26)),
          d_width(std::int64_t{ 1 } << d_shift),
          d_first(std::int64_t(guess.mean()) - escape / 2 * d_width),
          d_start(double(d_first) - 0.5 - guess.mean()),
          d_spread(6 * guess.scale() * guess.scale())
    {
    }

    void put(std::int32_t sample, range_encoder& coder) const
    {
        const std::int64_t offset = sample - d_first;
        const bool is_near = offset >= 0 && offset < escape * d_width;
        const std::int64_t bucket = is_near ? offset >> d_shift : escape;
        coder.put(below(bucket), below(bucket + 1), precision);
        const std::uint64_t rest =
            is_near ? offset - bucket * d_width : std::uint32_t(sample);
        coder.put(rest, rest + 1, is_near ? d_shift : 32);
    }

    std::int32_t take(range_decoder& coder) const
    {
        const std::uint64_t point = coder.peek(precision);
        // Most samples lie in the 64 buckets at the centre.
        const bool is_central =
            below(escape / 2 - 32) <= point && point < below(escape / 2 + 32);
        std::int64_t bucket = is_central ? escape / 2 - 32 : 0;
        for (std::int64_t step = is_central ? 32 : escape; step > 0 && bucket < escape;
             step /= 2)
            bucket += below(bucket + step) <= point ? step : 0;
        coder.take(below(bucket), below(bucket + 1));
        if (bucket == escape)
            return std::int32_t(coder.take_uniform(32));
        return std::int32_t(d_first + bucket * d_width + coder.take_uniform(d_shift));
    }

private:
    static constexpr std::int64_t escape = 512;
    static constexpr int precision = 26;

    //! Two counts a bucket keep it possible, however F is rounded.
    std::uint64_t below(std::int64_t bucket) const
    {
        if (bucket > escape)
            return 1U << precision;
        const double z = d_start + double(bucket * d_width);
        const double u = z / std::sqrt(d_spread + z * z);
        const double share = 0.5 + u * (15 + u * u * (3 * u * u - 10)) / 16;
        return std::int64_t(share * ((1 << precision) - 4 * escape)) + 2 * bucket;
    }

    int d_shift;
    std::int64_t d_width, d_first;
    double d_start, d_spread;
};

//! For noise: the least sample, the width, and each sample's excess in that many bits.
bytes pack(const sample_vector& samples, std::int32_t least, int width)
{
    range_encoder coder;
    const auto put = [&](std::uint64_t value, int bits) {
        coder.put(value, value + 1, bits);
    };
    put(std::uint32_t(least), 32);
    put(width - 1, 5);
    for (const std::int64_t sample : samples)
        put(sample - least, width);
    return coder.finish();
}

} // namespace

void intra_codec::learn(std::int32_t sample)
{
    d_innovations.push_back(float(sample - d_predictor.mean()));
    d_predictor.update(sample);
    d_levels.update(sample);
}

compressed_frame intra_codec::encode(const sample_vector& samples, bool may_count_levels)
{
    d_innovations.clear();
    range_encoder coder, level_coder;
    for (const std::int32_t sample : samples) {
        const sample_law law(d_predictor);
        law.put(sample, coder);
        if (!d_levels.has_given_up() && !d_levels.put(sample, level_coder))
            law.put(sample, level_coder);
        learn(sample);
    }
    compressed_frame frame{ samples.size(), compressed_frame::predicted, coder.finish() };
    if (bytes levels = level_coder.finish(); may_count_levels &&
                                             !d_levels.has_given_up() &&
                                             levels.size() < frame.content.size())
        frame = { samples.size(), compressed_frame::levels, std::move(levels) };
    if (samples.empty())
        return frame;

    const auto [least, most] = std::minmax_element(samples.begin(), samples.end());
    int width = 1;
    while ((std::int64_t(*most) - *least) >> width != 0)
        ++width;
    if (samples.size() * width / 8 + 6 < frame.content.size())
        return { samples.size(), compressed_frame::packed, pack(samples, *least, width) };
    return frame;
}

sample_vector intra_codec::decode(const compressed_frame& frame)
{
    d_innovations.clear();
    range_decoder coder(frame.content);
    const bool is_packed = frame.coding == compressed_frame::packed;
    const std::uint32_t least = is_packed ? coder.take_uniform(32) : 0;
    const int width = is_packed ? int(coder.take_uniform(5)) + 1 : 0;
    sample_vector samples(frame.count);
    for (std::int32_t& sample : samples) {
        std::optional<std::int32_t> known;
        if (is_packed)
            known = std::int32_t(least + coder.take_uniform(width));
        else if (frame.coding == compressed_frame::levels)
            known = d_levels.take(coder);
        sample = known ? *known : sample_law(d_predictor).take(coder);
        learn(sample);
    }
    return samples;
}

} // namespace gr::jscc::sensors
