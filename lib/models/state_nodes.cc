// SPDX-License-Identifier: GPL-3.0-or-later
// A state is the pair of bits in a symbol: 2 * (user 0's) + (user 1's). Complex gains mix
// I and Q, and then a hypothesis is 4 * (the sibling symbol's state) + (the own state).
#include "models/state_nodes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/state_nodes.cc"
#include <hwy/foreach_target.h>

#include "core/soft_value-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! The log-likelihood of each hypothesis, for one vector of symbols.
template <int Count>
struct hypotheses {
    floats metric[Count];
    floats squared_noise[Count];
    floats trust;
    floats is_source;

    HWY_INLINE hypotheses(const screened_channel& channel,
                          float variance,
                          const float* log_law,
                          std::size_t source_bits,
                          std::size_t i)
    {
        const auto read_sample = [&](std::size_t at) {
            return load(&channel.samples[at]);
        };
        const auto read_trust = [&](std::size_t at) {
            return hn::Mul(load(channel.trust.at(at)), before(at, channel.symbols));
        };
        const auto read_is_source = [&](std::size_t at) {
            return before(at, source_bits);
        };
        trust = read_trust(i);
        is_source = read_is_source(i);
        const floats sample = read_sample(i);
        const floats scale = all_floats(-0.5F / variance);
        const floats weight = hn::Mul(trust, scale);
        floats direct[4];
        sums(channel.gains[0].direct, channel.gains[1].direct, i, direct);
        if constexpr (Count == 4) {
            for (int state = 0; state < 4; ++state) {
                squared_noise[state] = square(hn::Sub(sample, direct[state]));
                metric[state] =
                    hn::MulAdd(squared_noise[state], weight,
                               hn::Mul(is_source, all_floats(log_law[state])));
            }
        } else {
            floats cross[4];
            sums(channel.gains[0].cross, channel.gains[1].cross, i, cross);
            const floats other_sample = siblings(float_tag(), i, read_sample);
            const floats other_weight =
                hn::Mul(siblings(float_tag(), i, read_trust), scale);
            const floats other_is_source = siblings(float_tag(), i, read_is_source);
            for (int h = 0; h < Count; ++h) {
                const int own = h % 4;
                const int other = h / 4;
                const floats other_noise =
                    hn::Sub(other_sample, hn::Sub(direct[other], cross[own]));
                const floats prior =
                    hn::MulAdd(is_source, all_floats(log_law[own]),
                               hn::Mul(other_is_source, all_floats(log_law[other])));
                squared_noise[h] =
                    square(hn::Sub(sample, hn::Add(direct[own], cross[other])));
                metric[h] =
                    hn::MulAdd(squared_noise[h], weight,
                               hn::MulAdd(square(other_noise), other_weight, prior));
            }
        }
    }

    //! Shifts the metrics so that the best is 0.
    HWY_INLINE void normalise()
    {
        floats best = metric[0];
        for (int h = 1; h < Count; ++h)
            best = hn::Max(best, metric[h]);
        for (floats& value : metric)
            value = hn::Sub(value, best);
    }

    static HWY_INLINE floats square(floats value) { return hn::Mul(value, value); }

    static HWY_INLINE void sums(const symbol_values& first,
                                const symbol_values& second,
                                std::size_t i,
                                floats* out)
    {
        out[3] = hn::Add(load(first.at(i)), load(second.at(i)));
        out[2] = hn::Sub(load(first.at(i)), load(second.at(i)));
        out[1] = hn::Neg(out[2]);
        out[0] = hn::Neg(out[3]);
    }
};

template <int Count>
void tabulate_for(const screened_channel& channel,
                  float variance,
                  const float* log_law,
                  std::size_t source_bits,
                  soft* table)
{
    for (std::size_t i = 0; i < whole_vectors(channel.symbols); i += float_lanes) {
        hypotheses<Count> all(channel, variance, log_law, source_bits, i);
        all.normalise();
        for (int h = 0; h < Count; ++h)
            store_nats(all.metric[h], table + interleaved(i, Count) + h * widest_vector);
    }
}

template <int Count>
void expect_for(const screened_channel& channel,
                float variance,
                const float* log_law,
                std::size_t source_bits,
                const beliefs* users,
                expectations& sums)
{
    const floats zero = all_floats(0);
    const auto first = [&](std::size_t at) { return load_nats(users[0].extrinsic + at); };
    const auto second = [&](std::size_t at) {
        return load_nats(users[1].extrinsic + at);
    };
    for (std::size_t start = 0; start < channel.symbols; start += float_run) {
        floats noise = zero;
        floats counts[4] = { zero, zero, zero, zero };
        const std::size_t end = std::min(start + float_run, channel.symbols);
        for (std::size_t i = start; i < end; i += float_lanes) {
            hypotheses<Count> all(channel, variance, log_law, source_bits, i);
            const floats own[4] = { zero, second(i), first(i),
                                    hn::Add(first(i), second(i)) };
            floats other[4] = { zero, zero, zero, zero };
            if constexpr (Count > 4)
                for (int state = 1; state < 4; ++state)
                    other[state] =
                        hn::Add(state / 2 ? siblings(float_tag(), i, first) : zero,
                                state % 2 ? siblings(float_tag(), i, second) : zero);
            for (int h = 0; h < Count; ++h)
                all.metric[h] = hn::Add(all.metric[h], hn::Add(own[h % 4], other[h / 4]));
            all.normalise();
            floats odds[4] = { zero, zero, zero, zero };
            floats weighted_noise = zero;
            for (int h = 0; h < Count; ++h) {
                // The floor keeps the products away from slow subnormal numbers.
                const floats weight =
                    hn::Exp(float_tag(), hn::Max(all.metric[h], all_floats(-40)));
                odds[h % 4] = hn::Add(odds[h % 4], weight);
                weighted_noise = hn::MulAdd(weight, all.squared_noise[h], weighted_noise);
            }
            const floats share =
                hn::Div(all_floats(1),
                        hn::Add(hn::Add(odds[0], odds[1]), hn::Add(odds[2], odds[3])));
            noise = hn::MulAdd(hn::Mul(weighted_noise, share), all.trust, noise);
            for (int state = 0; state < 4; ++state)
                counts[state] =
                    hn::MulAdd(hn::Mul(odds[state], share), all.is_source, counts[state]);
        }
        sums.squared_noise[0] += lane_sum(noise);
        for (int state = 0; state < 4; ++state)
            sums.combinations[state] += lane_sum(counts[state]);
    }
}

template <int Count>
void update_for(const soft* table, std::size_t symbols, int user, const beliefs* users)
{
    const soft* first = users[0].extrinsic;
    const soft* second = users[1].extrinsic;
    const soft* partner = user == 0 ? second : first;
    soft* prior = users[user].prior;
    // The states in which only this user's bit is 1, and only the partner's.
    const int own_one = user == 0 ? 2 : 1;
    const int partner_one = 3 - own_one;
    for (std::size_t i = 0; i < symbols; i += soft_lanes) {
        const soft* rows = table + interleaved(i, Count);
        const auto state = [&](int own) {
            const auto row = [&](int other) {
                return load(rows + (4 * other + own) * widest_vector);
            };
            if constexpr (Count == 4) {
                return row(0);
            } else {
                const softs one = siblings(soft_tag(), i, [&](std::size_t at) {
                    return load_limited(first + at);
                });
                const softs two = siblings(soft_tag(), i, [&](std::size_t at) {
                    return load_limited(second + at);
                });
                return log_sum(log_sum(row(0), hn::Add(row(1), two)),
                               hn::Add(log_sum(row(2), hn::Add(row(3), two)), one));
            }
        };
        const softs told = load_limited(partner + i);
        store(hn::Sub(log_sum(state(own_one), hn::Add(state(3), told)),
                      log_sum(state(0), hn::Add(state(partner_one), told))),
              prior + i);
    }
}

void tabulate_states(const screened_channel& channel,
                     float variance,
                     const float* log_law,
                     std::size_t source_bits,
                     soft* table)
{
    (channel.mixes_i_and_q ? tabulate_for<16> : tabulate_for<4>)(channel, variance,
                                                                 log_law, source_bits,
                                                                 table);
}

void expect_states(const screened_channel& channel,
                   float variance,
                   const float* log_law,
                   std::size_t source_bits,
                   const beliefs* users,
                   expectations& sums)
{
    (channel.mixes_i_and_q ? expect_for<16> : expect_for<4>)(channel, variance, log_law,
                                                             source_bits, users, sums);
}

void update_states(
    const soft* table, bool mixed, std::size_t symbols, int user, const beliefs* users)
{
    (mixed ? update_for<16> : update_for<4>)(table, symbols, user, users);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(tabulate_states);
HWY_EXPORT(expect_states);
HWY_EXPORT(update_states);

class state_nodes final : public coupling
{
public:
    explicit state_nodes(int source_bits) : d_source_bits(source_bits) {}

    // The samples alone show noise and law.
    int first_revision() const override { return 8; }

    void load(const std::vector<screened_channel>& channels,
              const estimates& current) override
    {
        const auto& channel = channels[0];
        d_symbols = channel.symbols;
        d_mixed = channel.mixes_i_and_q;
        d_table.resize(whole_vectors(d_symbols) * (d_mixed ? 16 : 4));
        const auto kernel = HWY_DYNAMIC_DISPATCH(tabulate_states);
        kernel(channel, static_cast<float>(current.noise_variance[0]),
               log_law(current.law).data(), d_source_bits, d_table.data());
    }

    void update(int user, const std::vector<beliefs>& users) override
    {
        const auto kernel = HWY_DYNAMIC_DISPATCH(update_states);
        kernel(d_table.data(), d_mixed, d_symbols, user, users.data());
    }

    expectations expect(const std::vector<screened_channel>& channels,
                        const estimates& current,
                        const std::vector<beliefs>& users) override
    {
        expectations sums{ { 0 }, { 0, 0, 0, 0 } };
        const auto kernel = HWY_DYNAMIC_DISPATCH(expect_states);
        kernel(channels[0], static_cast<float>(current.noise_variance[0]),
               log_law(current.law).data(), d_source_bits, users.data(), sums);
        return sums;
    }

private:
    std::size_t d_source_bits;
    std::size_t d_symbols = 0;
    bool d_mixed = false;
    soft_vector d_table;
};

} // namespace

std::unique_ptr<coupling> make_state_nodes(int source_bits)
{
    return std::make_unique<state_nodes>(source_bits);
}

} // namespace gr::jscc
#endif
