// SPDX-License-Identifier: GPL-3.0-or-later
#include "models/separate_channels.h"

#include "models/source_node.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/separate_channels.cc"
#include <hwy/foreach_target.h>

#include "core/soft_value-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! The samples times the conjugate gain, each weighted by its trust.
HWY_INLINE floats matched(const screened_channel& channel, std::size_t i)
{
    const auto trusted = [&](std::size_t at) {
        return hn::Mul(load(&channel.samples[at]), load(channel.trust.at(at)));
    };
    const auto& gain = channel.gains[0];
    return hn::NegMulAdd(load(gain.cross.at(i)), siblings(float_tag(), i, trusted),
                         hn::Mul(load(gain.direct.at(i)), trusted(i)));
}

void demodulate(const screened_channel& channel, float variance, soft* values)
{
    for (std::size_t i = 0; i < channel.symbols; i += float_lanes)
        store_nats(hn::Mul(matched(channel, i), all_floats(2 / variance)), values + i);
}

double sum_squared_noise(const screened_channel& channel, const soft* posteriors)
{
    const auto& gain = channel.gains[0];
    const auto read_one = [&](std::size_t at) {
        return probability_of_one(load_nats(posteriors + at));
    };
    // The noise of the mean symbol, plus the symbols' variance.
    double sum = 0;
    for (std::size_t i = 0; i < channel.symbols; i += float_lanes) {
        floats noise = load(&channel.samples[i]);
        floats spread = all_floats(0);
        const auto subtract = [&](floats factor, floats one) {
            const floats mean = hn::MulSub(one, all_floats(2), all_floats(1));
            noise = hn::NegMulAdd(factor, mean, noise);
            spread = hn::MulAdd(hn::Mul(factor, factor),
                                hn::NegMulAdd(mean, mean, all_floats(1)), spread);
        };
        subtract(load(gain.direct.at(i)), read_one(i));
        if (channel.mixes_i_and_q)
            subtract(load(gain.cross.at(i)), siblings(float_tag(), i, read_one));
        sum += lane_sum(
            hn::Mul(hn::MulAdd(noise, noise, spread),
                    hn::Mul(load(channel.trust.at(i)), before(i, channel.symbols))));
    }
    return sum;
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(demodulate);
HWY_EXPORT(sum_squared_noise);

class separate_channels final : public coupling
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
    int first_revision() const override { return 2; }

    void load(const std::vector<screened_channel>& channels,
              const estimates& current) override
    {
        d_law = current.law;
        d_fresh.assign(d_users.size(), true);
        for (std::size_t user = 0; user < d_users.size(); ++user) {
            d_by_symbol.resize(whole_vectors(channels[user].symbols));
            const auto kernel = HWY_DYNAMIC_DISPATCH(demodulate);
            kernel(channels[user], static_cast<float>(current.noise_variance[user]),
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
            source_messages(d_law, evidence_of(users), user, d_source_bits,
                            users[user].prior);
        d_fresh[user] = false;
    }

    expectations expect(const std::vector<screened_channel>& channels,
                        const estimates& current,
                        const std::vector<beliefs>& users) override
    {
        load(channels, current);
        // A code that sends no source bits has to start from checks of low degree.
        const auto count = d_systematic ? expected_combinations : hastened_combinations;
        expectations sums{ std::vector<double>(users.size()),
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
            const auto kernel = HWY_DYNAMIC_DISPATCH(sum_squared_noise);
            sums.squared_noise[user] = kernel(channels[user], d_by_symbol.data());
        }
        return sums;
    }

private:
    std::vector<evidence> evidence_of(const std::vector<beliefs>& users) const
    {
        std::vector<evidence> all;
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

std::unique_ptr<coupling> make_separate_channels(std::vector<channel_user> users,
                                                 int source_bits)
{
    return std::make_unique<separate_channels>(std::move(users), source_bits);
}

} // namespace gr::jscc
#endif
