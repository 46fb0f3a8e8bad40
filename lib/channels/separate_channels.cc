// SPDX-License-Identifier: GPL-3.0-or-later
// A sample y with gain h and noise variance v gives its bit the 16-bit LLR
//     2 Re(h* y) / v.
#include "channels/separate_channels.h"

#include "sources/law_node.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channels/separate_channels.cc"
#include <hwy/foreach_target.h>

#include "core/soft_value-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! The samples times the conjugate gain, each weighted by its relative precision.
HWY_INLINE floats matched(const channel_observation& channel, std::size_t i)
{
    const auto weighted = [&](std::size_t at) {
        return hn::Mul(load(&channel.samples[at]),
                       load(channel.relative_precision.at(at)));
    };
    const auto& gain = channel.gains[0];
    return hn::NegMulAdd(load(gain.cross.at(i)), siblings(float_tag(), i, weighted),
                         hn::Mul(load(gain.direct.at(i)), weighted(i)));
}

void demodulate(const channel_observation& channel, float variance, soft* values)
{
    const auto& gain = channel.gains[0].direct;
    if (!channel.mixes_i_and_q && gain.repeats() &&
        channel.relative_precision.repeats()) {
        const floats scale =
            all_floats(2 / variance * *gain.at(0) * *channel.relative_precision.at(0));
        const float* samples = channel.samples.data();
        for (std::size_t i = 0, count = channel.symbols; i < count; i += float_lanes)
            store_nats(hn::Mul(load(samples + i), scale), values + i);
        return;
    }
    for (std::size_t i = 0; i < channel.symbols; i += float_lanes)
        store_nats(hn::Mul(matched(channel, i), all_floats(2 / variance)), values + i);
}

double sum_squared_noise(const channel_observation& channel, const soft* posteriors)
{
    const auto& gain = channel.gains[0];
    const auto read_one = [&](std::size_t at) {
        return probability_of_one(load_nats(posteriors + at));
    };
    // The noise of the mean symbol, plus the symbols' variance.
    double sum = 0;
    for (std::size_t i = 0; i < channel.symbols; i += float_lanes) {
        floats noise = load(&channel.samples[i]);
        floats variance = all_floats(0);
        const auto subtract = [&](floats factor, floats one) {
            const floats mean = hn::MulSub(one, all_floats(2), all_floats(1));
            noise = hn::NegMulAdd(factor, mean, noise);
            variance = hn::MulAdd(hn::Mul(factor, factor),
                                  hn::NegMulAdd(mean, mean, all_floats(1)), variance);
        };
        subtract(load(gain.direct.at(i)), read_one(i));
        if (channel.mixes_i_and_q)
            subtract(load(gain.cross.at(i)), siblings(float_tag(), i, read_one));
        sum += lane_sum(hn::Mul(
            hn::MulAdd(noise, noise, variance),
            hn::Mul(load(channel.relative_precision.at(i)), before(i, channel.symbols))));
    }
    return sum;
}

/*!
 * For LLRs L = 2 y / v that need not be Gaussian. The log-likelihood of the checks'
 * beliefs has the slope g = L (P(1 | all) - P(1 | L)) in ln(1 / v) at each symbol. A
 * scoring step moves ln v by -sum g / sum g^2, and is worth 2 sum g^2 samples of noise.
 */
noise_sums
score_scale(const channel_observation& channel, float variance, const soft* posteriors)
{
    floats slope = all_floats(0), information = slope;
    for (std::size_t i = 0; i < channel.symbols; i += float_lanes) {
        const floats llr = clamped(
            hn::Mul(load(&channel.samples[i]), all_floats(2 / variance)), evidence_limit);
        const floats change = hn::Sub(probability_of_one(load_nats(posteriors + i)),
                                      probability_of_one(llr));
        const floats own = hn::Mul(hn::Mul(llr, change), before(i, channel.symbols));
        slope = hn::Add(slope, own);
        information = hn::MulAdd(own, own, information);
    }
    // The 1 keeps it still while the checks say nothing.
    const double weight = 2 * (lane_sum(information) + 1);
    const double step = std::clamp(2 * lane_sum(slope) / weight, -0.4, 0.4);
    return { weight * variance * std::exp(-step), weight };
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(demodulate);
HWY_EXPORT(sum_squared_noise);
HWY_EXPORT(score_scale);

class separate_channels final : public joint_factor
{
public:
    separate_channels(std::vector<channel_user> users, int source_bits)
        : d_users(std::move(users)), d_source_bits(source_bits)
    {
        for (const auto& user : d_users) {
            d_received.emplace_back(user.variables + widest_vector);
            for (const auto run : user.sent)
                d_systematic |= run.count > 0 && run.first_variable < source_bits;
        }
    }

    // Only the checks show a BSC's flips, and the law of bits that are not sent.
    int first_em_step() const override { return 2; }
    bool iterates_parities() const override { return false; }

    void load(const std::vector<channel_observation>& channels,
              const estimates& current) override
    {
        d_law = current.law;
        d_fresh.assign(d_users.size(), true);
        for (std::size_t user = 0; user < d_users.size(); ++user) {
            d_by_symbol.resize(whole_vectors(channels[user].symbols));
            symbol_llrs(channels[user], static_cast<float>(current.noise_variance[user]),
                        d_by_symbol.data());
            std::fill(d_received[user].begin(), d_received[user].end(), 0);
            for_each_run(d_users[user].sent, [&](int symbol, int variable, int count) {
                soft* to = &d_received[user][variable];
                std::transform(to, to + count, &d_by_symbol[symbol], to, std::plus<>());
            });
        }
    }

    void update(int user, const std::vector<beliefs>& users) override
    {
        if (d_fresh[user])
            std::copy_n(d_received[user].begin(), d_users[user].variables,
                        users[user].prior);
        if (d_fresh[user] || users.size() > 1)
            law_messages(d_law, evidence_of(users), user, d_source_bits,
                         users[user].prior);
        d_fresh[user] = false;
    }

    expectations expect(const std::vector<channel_observation>& channels,
                        const estimates& current,
                        const std::vector<beliefs>& users) override
    {
        load(channels, current);
        // A code that sends no source bits has to start from checks of low degree.
        const auto count = d_systematic ? expected_combinations : hastened_combinations;
        expectations sums{ std::vector<noise_sums>(users.size()),
                           count(d_law, evidence_of(users), d_source_bits) };
        for (std::size_t user = 0; user < users.size(); ++user) {
            if (channels[user].variance)
                continue;
            update(static_cast<int>(user), users);
            d_by_symbol.resize(whole_vectors(channels[user].symbols));
            for_each_run(d_users[user].sent, [&](int symbol, int variable, int count) {
                const soft* prior = users[user].prior + variable;
                std::transform(prior, prior + count, users[user].extrinsic + variable,
                               &d_by_symbol[symbol], [](soft one, soft other) {
                                   return one +
                                          std::clamp<soft>(other, -certain, certain);
                               });
            });
            sums.noise[user] = expected_noise(
                channels[user], float(current.noise_variance[user]), d_by_symbol.data());
        }
        return sums;
    }

private:
    evidence_list evidence_of(const std::vector<beliefs>& users) const
    {
        evidence_list all;
        for (std::size_t user = 0; user < users.size(); ++user)
            all.push_back({ d_received[user].data(), users[user].extrinsic });
        return all;
    }

    std::vector<channel_user> d_users;
    std::size_t d_source_bits;
    bool d_systematic = false;
    std::vector<double> d_law;
    std::vector<soft_vector> d_received; // each channel's word on each variable
    std::vector<bool> d_fresh;           // loaded since the user's last update
    soft_vector d_by_symbol;
};

} // namespace

void symbol_llrs(const channel_observation& channel, float variance, soft* llrs)
{
    HWY_DYNAMIC_DISPATCH(demodulate)(channel, variance, llrs);
}

noise_sums
expected_noise(const channel_observation& channel, float variance, const soft* posteriors)
{
    if (channel.unknown_scale)
        return HWY_DYNAMIC_DISPATCH(score_scale)(channel, variance, posteriors);
    return { HWY_DYNAMIC_DISPATCH(sum_squared_noise)(channel, posteriors),
             channel.valid() };
}

std::unique_ptr<joint_factor> make_separate_channels(std::vector<channel_user> users,
                                                     int source_bits)
{
    return std::make_unique<separate_channels>(std::move(users), source_bits);
}

} // namespace gr::jscc
#endif
