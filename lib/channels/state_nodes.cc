// SPDX-License-Identifier: GPL-3.0-or-later
// A state is the pair of bits in a symbol: 2 * (user 0's) + (user 1's). Complex gains mix
// I and Q, and then a hypothesis is 4 * (the sibling symbol's state) + (the own state).
// With each user's extrinsic LLR L, and a source's messages M to the states,
//     prior_0 = ln sum_{x1} e^(x1 L_1 + M(1, x1)) P(1, x1) p(y | 1, x1)
//               - (the same for x0 = 0),
// after the sibling's state is summed out likewise. Tables and messages are 16-bit
// logarithms. See Shahid and Yahampath (2014).
#include "channels/state_nodes.h"
#include "core/laws.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channels/state_nodes.cc"
#include <hwy/foreach_target.h>

#include "core/soft_value-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! The log-likelihood of each hypothesis, for one vector of symbols.
template <int Count>
struct hypotheses {
    floats metric[Count];
    floats squared_noise[Count];
    floats relative_precision;
    floats is_source;

    HWY_INLINE hypotheses(const channel_observation& channel,
                          float variance,
                          const float* log_law,
                          std::size_t source_bits,
                          std::size_t i)
    {
        const auto read_sample = [&](std::size_t at) {
            return load(&channel.samples[at]);
        };
        const auto read_relative_precision = [&](std::size_t at) {
            return hn::Mul(load(channel.relative_precision.at(at)),
                           before(at, channel.symbols));
        };
        const auto read_is_source = [&](std::size_t at) {
            return before(at, source_bits);
        };
        relative_precision = read_relative_precision(i);
        is_source = read_is_source(i);
        const floats sample = read_sample(i);
        const floats scale = all_floats(-0.5F / variance);
        const floats weight = hn::Mul(relative_precision, scale);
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
                hn::Mul(siblings(float_tag(), i, read_relative_precision), scale);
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

    //! The law has been counted once already.
    HWY_INLINE void
    add_antennas(const channel_observation& channel, float variance, std::size_t i)
    {
        constexpr float no_law[4] = {};
        for (const channel_observation& further : channel.further_antennas) {
            const hypotheses own(further, variance * further.variance_ratio, no_law, 0,
                                 i);
            for (int h = 0; h < Count; ++h) {
                metric[h] = hn::Add(metric[h], own.metric[h]);
                squared_noise[h] = hn::MulAdd(own.squared_noise[h],
                                              own.relative_precision, squared_noise[h]);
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
void tabulate_for(const channel_observation& channel,
                  float variance,
                  const float* log_law,
                  std::size_t source_bits,
                  soft* table)
{
    for (std::size_t i = 0; i < whole_vectors(channel.symbols); i += float_lanes) {
        hypotheses<Count> all(channel, variance, log_law, source_bits, i);
        all.add_antennas(channel, variance, i);
        all.normalise();
        for (int h = 0; h < Count; ++h)
            store_nats(all.metric[h], table + interleaved(i, Count) + h * widest_vector);
    }
}

//! Where the source's message to a state lies. They are stored as a table of four rows.
HWY_INLINE std::size_t message_at(std::size_t position, int state)
{
    return interleaved(position, 4) + state * widest_vector;
}

template <int Count>
void expect_for(const channel_observation& channel,
                float variance,
                const float* log_law,
                std::size_t source_bits,
                const beliefs* users,
                const soft* messages,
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
            all.add_antennas(channel, variance, i);
            floats own[4], other[4] = { zero, zero, zero, zero };
            for (int state = 0; state < 4; ++state) {
                const auto belief = [&](std::size_t at) {
                    const floats checks = hn::Add(state / 2 == 1 ? first(at) : zero,
                                                  state % 2 == 1 ? second(at) : zero);
                    return messages == nullptr
                               ? checks
                               : hn::Add(checks,
                                         load_nats(messages + message_at(at, state)));
                };
                own[state] = belief(i);
                if constexpr (Count > 4)
                    other[state] = siblings(float_tag(), i, belief);
            }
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
            noise =
                hn::MulAdd(hn::Mul(weighted_noise, share), all.relative_precision, noise);
            for (int state = 0; state < 4; ++state)
                counts[state] =
                    hn::MulAdd(hn::Mul(odds[state], share), all.is_source, counts[state]);
        }
        sums.noise[0].squared += lane_sum(noise);
        for (int state = 0; state < 4; ++state)
            sums.combinations[state] += lane_sum(counts[state]);
    }
}

//! What channel and law say of each state of a vector of symbols, given the sibling's
//! beliefs.
template <int Count, bool WithMessages>
HWY_INLINE void read_states(const soft* table,
                            std::size_t i,
                            const beliefs* users,
                            const soft* messages,
                            softs* states)
{
    const soft* rows = table + interleaved(i, Count);
    const auto of_sibling = [&](const soft* values, auto place) {
        return siblings(soft_tag(), i,
                        [&](std::size_t at) { return load_limited(values + place(at)); });
    };
    const auto same = [](std::size_t at) { return at; };
    for (int own = 0; own < 4; ++own) {
        const auto row = [&](int other) {
            const softs value = load(rows + (4 * other + own) * widest_vector);
            if constexpr (Count == 4 || !WithMessages)
                return value;
            else
                return hn::Add(value, of_sibling(messages, [&](std::size_t at) {
                                   return message_at(at, other);
                               }));
        };
        if constexpr (Count == 4) {
            states[own] = row(0);
        } else {
            const softs one = of_sibling(users[0].extrinsic, same);
            const softs two = of_sibling(users[1].extrinsic, same);
            states[own] = log_sum(log_sum(row(0), hn::Add(row(1), two)),
                                  hn::Add(log_sum(row(2), hn::Add(row(3), two)), one));
        }
    }
}

template <int Count, bool WithMessages, int User>
void update_for(const soft* table,
                std::size_t symbols,
                const beliefs* users,
                const soft* messages)
{
    const beliefs both[2] = { users[0], users[1] };
    // The states in which only this user's bit is 1, and only the partner's.
    constexpr int own_one = User == 0 ? 2 : 1, partner_one = 3 - own_one;
    for (std::size_t i = 0; i < symbols; i += soft_lanes) {
        softs states[4];
        read_states<Count, WithMessages>(table, i, both, messages, states);
        for (int state = 0; state < 4 && WithMessages; ++state)
            states[state] = hn::Add(states[state], load(messages + message_at(i, state)));
        const softs partner = load_limited(both[1 - User].extrinsic + i);
        const softs if_one = log_sum(states[own_one], hn::Add(states[3], partner));
        const softs if_zero = log_sum(states[0], hn::Add(states[partner_one], partner));
        store(hn::Sub(if_one, if_zero), both[User].prior + i);
    }
}

//! Writes a table of four rows.
void weigh_states(const soft* table,
                  bool mixed,
                  std::size_t symbols,
                  const beliefs* users,
                  const soft* messages,
                  soft* out)
{
    for (std::size_t i = 0; i < symbols; i += soft_lanes) {
        softs states[4];
        if (mixed)
            read_states<16, true>(table, i, users, messages, states);
        else
            read_states<4, true>(table, i, users, messages, states);
        for (int state = 0; state < 4; ++state)
            store(states[state], out + message_at(i, state));
    }
}

void tabulate_states(const channel_observation& channel,
                     float variance,
                     const float* log_law,
                     std::size_t source_bits,
                     soft* table)
{
    (channel.mixes_i_and_q ? tabulate_for<16> : tabulate_for<4>)(channel, variance,
                                                                 log_law, source_bits,
                                                                 table);
}

void expect_states(const channel_observation& channel,
                   float variance,
                   const float* log_law,
                   std::size_t source_bits,
                   const beliefs* users,
                   const soft* messages,
                   expectations& sums)
{
    (channel.mixes_i_and_q ? expect_for<16> : expect_for<4>)(channel, variance, log_law,
                                                             source_bits, users, messages,
                                                             sums);
}

template <int User>
void update_user(const soft* table,
                 bool mixed,
                 std::size_t symbols,
                 const beliefs* users,
                 const soft* messages)
{
    if (messages == nullptr)
        (mixed ? update_for<16, false, User>
               : update_for<4, false, User>)(table, symbols, users, messages);
    else
        (mixed ? update_for<16, true, User> : update_for<4, true, User>)(table, symbols,
                                                                         users, messages);
}

void update_states(const soft* table,
                   bool mixed,
                   std::size_t symbols,
                   int user,
                   const beliefs* users,
                   const soft* messages)
{
    (user == 0 ? update_user<0> : update_user<1>)(table, mixed, symbols, users, messages);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(tabulate_states);
HWY_EXPORT(expect_states);
HWY_EXPORT(update_states);
HWY_EXPORT(weigh_states);

class state_nodes final : public joint_factor
{
public:
    explicit state_nodes(int source_bits) : d_source_bits(source_bits) {}

    // The samples alone show noise and law.
    int first_em_step() const override { return 8; }

    void load(const std::vector<channel_observation>& channels,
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
        kernel(d_table.data(), d_mixed, d_symbols, user, users.data(), messages());
    }

    bool couples_users() const override { return true; }

    void read_cluster(const std::vector<beliefs>& users,
                      std::vector<llr_vector>& logs) override
    {
        d_messages.resize(4 * whole_vectors(d_symbols));
        d_states.resize(4 * whole_vectors(d_source_bits));
        const auto kernel = HWY_DYNAMIC_DISPATCH(weigh_states);
        kernel(d_table.data(), d_mixed, d_source_bits, users.data(), d_messages.data(),
               d_states.data());
        for (int state = 0; state < 4; ++state) {
            for (std::size_t i = 0; i < d_source_bits; ++i) {
                const int checks =
                    state / 2 * users[0].extrinsic[i] + state % 2 * users[1].extrinsic[i];
                logs[state][i] = to_nats(d_states[place(i, state)] + checks);
            }
        }
    }

    void set_cluster_messages(const std::vector<llr_vector>& logs) override
    {
        d_messages.resize(logs.empty() ? 0 : 4 * whole_vectors(d_symbols));
        for (std::size_t i = 0; i < d_source_bits && !logs.empty(); ++i) {
            const float most =
                std::max({ logs[0][i], logs[1][i], logs[2][i], logs[3][i] });
            for (int state = 0; state < 4; ++state)
                d_messages[place(i, state)] =
                    to_soft(std::max(logs[state][i] - most, -evidence_limit));
        }
    }

    expectations expect(const std::vector<channel_observation>& channels,
                        const estimates& current,
                        const std::vector<beliefs>& users) override
    {
        const double samples = channels[0].valid() * channels[0].antennas();
        expectations sums{ { { 0, samples } }, { 0, 0, 0, 0 } };
        const auto kernel = HWY_DYNAMIC_DISPATCH(expect_states);
        kernel(channels[0], static_cast<float>(current.noise_variance[0]),
               log_law(current.law).data(), d_source_bits, users.data(), messages(),
               sums);
        return sums;
    }

private:
    static std::size_t place(std::size_t position, int state)
    {
        return interleaved(position, 4) + state * widest_vector;
    }
    const soft* messages() const
    {
        return d_messages.empty() ? nullptr : d_messages.data();
    }

    std::size_t d_source_bits;
    std::size_t d_symbols = 0;
    bool d_mixed = false;
    soft_vector d_table, d_messages, d_states;
};

} // namespace

std::unique_ptr<joint_factor> make_state_nodes(int source_bits)
{
    return std::make_unique<state_nodes>(source_bits);
}

} // namespace gr::jscc
#endif
