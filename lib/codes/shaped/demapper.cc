// SPDX-License-Identifier: GPL-3.0-or-later
// Bit-metric demapping (Boecherer, Steiner and Schulte, 2015), from floats to 16-bit
// LLRs. With z = Re(h* y) and e = |h|^2, a level x has the weight
//     w(x) = P(|x|) exp((z x - e x^2 / 2) / v),
// and a label bit the LLR ln(sum of w where it is 1) - ln(sum of w where it is 0).
#include "codes/shaped/demapper.h"
#include "codes/shaped/matcher.h"

#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/shaped/demapper.cc"
#include <hwy/foreach_target.h>

#include "core/fast_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

using shaped::constellation;

//! z and e, each times the sample's relative precision.
struct matched_sample {
    floats correlation, energy;

    static HWY_INLINE matched_sample at(const channel_observation& channel, std::size_t i)
    {
        const auto sample = [&](std::size_t at) { return load(&channel.samples[at]); };
        const auto precision_at = [&](std::size_t at) {
            return load(channel.relative_precision.at(at));
        };
        // A rotation spreads an erased or noisy sample over I and Q.
        floats precision = precision_at(i);
        if (channel.mixes_i_and_q)
            precision = hn::Min(precision, siblings(float_tag(), i, precision_at));
        const floats direct = load(channel.gains[0].direct.at(i));
        const floats cross = load(channel.gains[0].cross.at(i));
        const floats correlation = hn::NegMulAdd(cross, siblings(float_tag(), i, sample),
                                                 hn::Mul(direct, sample(i)));
        const floats energy = hn::MulAdd(cross, cross, hn::Mul(direct, direct));
        return { hn::Mul(correlation, precision), hn::Mul(energy, precision) };
    }
};

/*!
 * Calls visit(a, w(+x), w(-x)) for each amplitude, with the largest weight scaled to 1.
 * more(a) and \p sign_llr add what the checks say.
 */
template <typename More, typename Visit>
HWY_INLINE void weigh_levels(const constellation& points,
                             matched_sample sample,
                             float variance,
                             More more,
                             floats sign_llr,
                             Visit visit)
{
    const floats slope = hn::Mul(sample.correlation, all_floats(1 / variance));
    const floats curvature = hn::Mul(sample.energy, all_floats(-0.5F / variance));
    const floats half_sign = hn::Mul(sign_llr, all_floats(0.5F));
    const int amplitudes = int(points.log_probabilities.size());
    floats even[shaped::max_amplitudes], odd[shaped::max_amplitudes];
    floats largest = all_floats(-1e30F);
    for (int a = 0; a < amplitudes; ++a) {
        const float level = points.level(a);
        const floats prior = hn::Add(all_floats(points.log_probabilities[a]), more(a));
        even[a] = hn::MulAdd(curvature, all_floats(level * level), prior);
        odd[a] = hn::MulAdd(slope, all_floats(level), half_sign);
        largest = hn::Max(largest, hn::Add(even[a], hn::Abs(odd[a])));
    }
    const auto weight = [&](floats log) {
        return fast_exp(hn::Max(hn::Sub(log, largest), all_floats(-40)));
    };
    for (int a = 0; a < amplitudes; ++a)
        visit(a, weight(hn::Add(even[a], odd[a])), weight(hn::Sub(even[a], odd[a])));
}

//! \p planes lie whole_vectors(symbols) apart.
void demap(const constellation& points,
           const channel_observation& channel,
           float variance,
           soft* planes)
{
    const int sign = points.label_bits - 1;
    const floats zero = all_floats(0);
    for (std::size_t i = 0; i < channel.symbols; i += float_lanes) {
        floats sums[shaped::max_label_bits][2];
        for (int plane = 0; plane <= sign; ++plane)
            sums[plane][0] = sums[plane][1] = all_floats(1e-20F);
        const auto add = [&](int amplitude, floats positive, floats negative) {
            for (int plane = 0; plane < sign; ++plane) {
                floats& sum =
                    sums[plane][constellation::label_of(amplitude) >> plane & 1];
                sum = hn::Add(sum, hn::Add(positive, negative));
            }
            sums[sign][0] = hn::Add(sums[sign][0], negative);
            sums[sign][1] = hn::Add(sums[sign][1], positive);
        };
        weigh_levels(
            points, matched_sample::at(channel, i), variance, [&](int) { return zero; },
            zero, add);
        for (int plane = 0; plane <= sign; ++plane)
            store_nats(fast_log(hn::Div(sums[plane][1], sums[plane][0])),
                       planes + plane * whole_vectors(channel.symbols) + i);
    }
}

//! The mean of (z - e x)^2 / e under the posterior, summed over the frame.
noise_sums sum_level_noise(const constellation& points,
                           const channel_observation& channel,
                           float variance,
                           const soft* extrinsic)
{
    const int sign = points.label_bits - 1;
    const floats zero = all_floats(0);
    noise_sums sums;
    for (std::size_t i = 0; i < channel.symbols; i += float_lanes) {
        floats llrs[shaped::max_label_bits];
        for (int plane = 0; plane <= sign; ++plane)
            llrs[plane] = load_nats(extrinsic + plane * channel.symbols + i);
        const auto from_checks = [&](int amplitude) {
            floats sum = zero;
            for (int plane = 0; plane < sign; ++plane)
                if ((constellation::label_of(amplitude) >> plane & 1) != 0)
                    sum = hn::Add(sum, llrs[plane]);
            return sum;
        };
        const auto sample = matched_sample::at(channel, i);
        const auto seen = hn::Gt(sample.energy, zero);
        const floats equalised =
            hn::IfThenElseZero(seen, hn::Div(sample.correlation, sample.energy));
        floats total = zero, squared = zero;
        const auto add = [&](float level, floats weight) {
            const floats error = hn::Sub(equalised, all_floats(level));
            total = hn::Add(total, weight);
            squared = hn::MulAdd(hn::Mul(error, error), weight, squared);
        };
        weigh_levels(points, sample, variance, from_checks, llrs[sign],
                     [&](int amplitude, floats positive, floats negative) {
                         add(points.level(amplitude), positive);
                         add(-points.level(amplitude), negative);
                     });
        const floats counted = hn::IfThenElseZero(seen, before(i, channel.symbols));
        const floats noise = hn::Mul(hn::Div(squared, total), sample.energy);
        sums.squared += lane_sum(hn::IfThenElseZero(hn::Gt(counted, zero), noise));
        sums.weight += lane_sum(counted);
    }
    return sums;
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(demap);
HWY_EXPORT(sum_level_noise);

class demapper final : public joint_factor
{
public:
    explicit demapper(const shaped::constellation& points) : d_points(points) {}

    // The levels overlap, so it takes the checks to tell them from noise.
    int first_em_step() const override { return 2; }

    void load(const std::vector<channel_observation>& channels,
              const estimates& current) override
    {
        d_symbols = channels[0].symbols;
        d_planes.resize(d_points.label_bits * whole_vectors(d_symbols));
        HWY_DYNAMIC_DISPATCH(demap)
        (d_points, channels[0], float(current.noise_variance[0]), d_planes.data());
        d_fresh = true;
    }

    void update(int /*user*/, const std::vector<beliefs>& users) override
    {
        if (!std::exchange(d_fresh, false))
            return;
        for (int plane = 0; plane < d_points.label_bits; ++plane)
            std::copy_n(&d_planes[plane * whole_vectors(d_symbols)], d_symbols,
                        users[0].prior + plane * d_symbols);
    }

    expectations expect(const std::vector<channel_observation>& channels,
                        const estimates& current,
                        const std::vector<beliefs>& users) override
    {
        return { { HWY_DYNAMIC_DISPATCH(sum_level_noise)(d_points, channels[0],
                                                         float(current.noise_variance[0]),
                                                         users[0].extrinsic) },
                 {} };
    }

private:
    const shaped::constellation& d_points;
    std::size_t d_symbols = 0;
    soft_vector d_planes;
    bool d_fresh = false;
};

} // namespace

std::unique_ptr<joint_factor> shaped::make_demapper(const constellation& points)
{
    return std::make_unique<demapper>(points);
}

} // namespace gr::jscc
#endif
