// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/plain_rcm_decoder.h"

#include "codes/rcm/rcm_code.h"
#include "core/laws.h"
#include "tests/plain_decoder.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc::testing {
namespace {

int slot_of(const rcm::parity_band& band, std::size_t bit)
{
    return band.first_slot +
           static_cast<int>((band.starts[bit / widest_vector] + bit % widest_vector) %
                            band.slots);
}

using doubles = std::vector<double>;

doubles likelihoods_of(const code& code,
                       const observation& received,
                       int symbol,
                       double offset,
                       const doubles& values)
{
    const auto& channel = received.channels[0];
    const auto& gains = received.gains[0];
    const std::complex<double> gain = gains[gains.size() == 1 ? 0 : symbol / 2];
    const auto both =
        std::complex<double>(channel.samples[symbol & ~1], channel.samples[symbol | 1]) /
        gain;
    const bool each = channel.noise_variance.size() > 1;
    const double variance = channel.noise_variance[each ? symbol : 0] / std::norm(gain);
    static const auto gaussian = channel_model::awgn(0);
    const auto& states = (each ? gaussian : code.channel()).states();
    doubles likelihoods;
    likelihoods.reserve(values.size());
    for (const double value : values) {
        const double noise =
            (symbol % 2 == 0 ? both.real() : both.imag()) - offset - value;
        double sum = 1e-100;
        for (const auto [probability, power] : states)
            sum += probability / std::sqrt(power) *
                   std::exp(-noise * noise / (2 * variance * power));
        likelihoods.push_back(sum);
    }
    return likelihoods;
}

//! A column has an LLR for one user, and a log for each combination of a cluster.
class flooding
{
public:
    flooding(const code& code, const observation& received)
        : d_graph(dynamic_cast<const rcm::rcm_code&>(code).graph()),
          d_source(code.source()), d_size(d_graph.cluster_size),
          d_values(d_size == 1 ? 1 : 1 << d_size), d_prior(d_graph.columns * d_values)
    {
        for (const auto& rows : d_graph.layers) {
            doubles values;
            for (int sum = -rows.lattice.offset; sum <= rows.lattice.offset; ++sum)
                values.push_back(double(rows.scale) * sum);
            for (const int symbol : rows.symbols)
                d_sums.push_back({ likelihoods_of(code, received, symbol,
                                                  d_graph.offsets[symbol], values),
                                   doubles(rows.degree() * d_values) });
        }
        for (int slot = 0; slot < static_cast<int>(d_graph.parity_symbols.size());
             ++slot) {
            doubles values(1 << d_size);
            for (std::size_t value = 0; value < values.size(); ++value)
                for (int member = 0; member < d_size; ++member)
                    values[value] += double(d_graph.parity_level(member, slot)) *
                                     (2 * bit_of(value, member, d_size) - 1);
            d_slots.push_back(
                { likelihoods_of(code, received, d_graph.parity_symbols[slot], 0, values),
                  doubles(d_size) });
        }
        d_parities.resize(d_slots.size() * d_size);
        for (int user = 0; user < code.users(); ++user) {
            const auto& own = d_graph.senders[user];
            for (const auto& band : own.bands)
                for (int bit = 0; bit < own.covered; ++bit)
                    d_parities[slot_of(band, bit) * d_size + own.member]
                        .columns.push_back(own.first_column + bit);
            const auto law = marginal(d_source.law(), user - own.member, d_size);
            for (std::size_t value = 0; value < d_values; ++value) {
                for (int bit = 0; bit < own.payload; ++bit)
                    d_prior[(own.first_column + bit) * d_values + value] =
                        std::log(d_size == 1 ? law[1] / law[0] : law[value]);
                for (int bit = 0;
                     bit < d_graph.crc_bits && value > 0 && value + 1 < d_values; ++bit)
                    d_prior[(own.crc_column + bit) * d_values + value] = -500;
            }
        }
        d_totals = d_prior;
    }

    frame run(int max_iterations)
    {
        frame result;
        double expected_errors = d_graph.columns;
        for (; result.iterations < max_iterations && expected_errors > 0.02;
             ++result.iterations) {
            doubles next = d_prior;
            update_sums(next);
            if (expected_errors * double(d_graph.senders[0].bands.size()) <
                4.0 * double(d_parities.size()))
                update_parities(next);
            d_totals = next;
            if (d_source.has_memory())
                update_source();
            expected_errors = marginalise();
        }
        for (const auto& own : d_graph.senders) {
            auto& bits = result.bits.emplace_back(own.payload);
            for (int bit = 0; bit < own.payload; ++bit)
                bits[d_graph.bit_at(bit)] =
                    d_llrs[(own.first_column + bit) * d_size + own.member] > 0 ? 1 : 0;
            result.converged.push_back(expected_errors <= 0.02);
        }
        return result;
    }

private:
    struct node {
        doubles likelihoods, messages;
    };
    struct parity {
        std::vector<int> columns;
        std::vector<float> inputs, messages;
    };

    void update_sums(doubles& next)
    {
        auto sum = d_sums.begin();
        doubles inputs;
        for (const auto& rows : d_graph.layers) {
            std::vector<int> weights;
            std::vector<std::vector<int>> steps;
            for (std::size_t edge = 0; edge < rows.degree(); ++edge) {
                weights.push_back(rows.weights[edge / 2] * (edge % 2 == 0 ? 1 : -1));
                auto& own = steps.emplace_back(d_values);
                for (std::size_t value = 0; value < d_values; ++value)
                    for (int member = 0; member < d_size; ++member)
                        own[value] += (bit_of(value, member, d_size) ^ int(edge % 2)) *
                                      rows.user_weights[member][edge / 2];
            }
            for (int row = 0; row < rows.rows; ++row, ++sum) {
                const auto for_each_message = [&](auto visit) {
                    for (std::size_t edge = 0; edge < rows.degree(); ++edge)
                        for (std::size_t value = 0; value < d_values; ++value)
                            visit(edge * d_values + value,
                                  rows.column(row, edge) * d_values + value);
                };
                inputs.resize(sum->messages.size());
                for_each_message([&](std::size_t own, std::size_t total) {
                    inputs[own] = d_totals[total] - sum->messages[own];
                });
                if (d_size == 1)
                    plain_sum_check(weights, sum->likelihoods, inputs, sum->messages);
                else
                    plain_joint_sum_check(steps, sum->likelihoods, inputs, sum->messages);
                for_each_message([&](std::size_t own, std::size_t total) {
                    next[total] += sum->messages[own];
                });
            }
        }
    }

    //! A slot's messages are what each member's bits said about its parity.
    void update_parities(doubles& next)
    {
        for (std::size_t index = 0; index < d_parities.size(); ++index) {
            auto& [columns, inputs, messages] = d_parities[index];
            node& slot = d_slots[index / d_size];
            const int member = static_cast<int>(index % d_size);
            double sums[2] = { 1e-300, 1e-300 };
            for (std::size_t value = 0; value < slot.likelihoods.size(); ++value) {
                double told = 0;
                for (int other = 0; other < d_size; ++other)
                    told += other != member
                                ? bit_of(value, other, d_size) * slot.messages[other]
                                : 0;
                sums[bit_of(value, member, d_size)] +=
                    slot.likelihoods[value] * std::exp(told);
            }
            messages.resize(columns.size());
            inputs.clear();
            for (std::size_t edge = 0; edge < columns.size(); ++edge)
                inputs.push_back(float(d_llrs[columns[edge] * d_size + member]) -
                                 messages[edge]);
            inputs.push_back(float(std::log(sums[1] / sums[0])));
            plain_check(inputs, messages);
            slot.messages[member] = messages.back();
            for (std::size_t edge = 0; edge < columns.size(); ++edge)
                for (std::size_t value = 0; value < d_values; ++value)
                    next[columns[edge] * d_values + value] +=
                        d_size == 1 || bit_of(value, member, d_size) == 1 ? messages[edge]
                                                                          : 0;
        }
    }

    void update_source()
    {
        doubles evidence(d_graph.senders[0].payload);
        for (std::size_t column = 0; column < evidence.size(); ++column)
            evidence[d_graph.bit_at(column)] = d_totals[column] - d_prior[column];
        const auto priors = plain_markov_priors(d_source.chain(), evidence);
        for (std::size_t column = 0; column < evidence.size(); ++column) {
            const double prior = priors[d_graph.bit_at(column)];
            d_totals[column] += prior - std::exchange(d_prior[column], prior);
        }
    }

    //! Returns the expected number of wrong bits.
    double marginalise()
    {
        d_llrs = d_size == 1 ? d_totals : doubles();
        doubles weights(d_values);
        for (auto logs = d_totals.begin(); logs != d_totals.end() && d_size > 1;
             logs += d_values) {
            const double best = *std::max_element(logs, logs + d_values);
            std::transform(logs, logs + d_values, weights.begin(),
                           [&](double log) { return std::exp(log - best); });
            for (int member = 0; member < d_size; ++member) {
                double sums[2] = { 1e-100, 1e-100 };
                for (std::size_t value = 0; value < d_values; ++value)
                    sums[bit_of(value, member, d_size)] += weights[value];
                d_llrs.push_back(std::log(sums[1] / sums[0]));
            }
        }
        return std::accumulate(d_llrs.begin(), d_llrs.end(), 0.0,
                               [](double sum, double llr) {
                                   return sum + 1 / (1 + std::exp(std::abs(llr)));
                               });
    }

    const rcm::sum_graph& d_graph;
    const source_model& d_source;
    int d_size;
    std::size_t d_values;
    doubles d_prior, d_totals, d_llrs;
    std::vector<node> d_sums, d_slots;
    std::vector<parity> d_parities;
};

} // namespace

void plain_sum_check(const std::vector<int>& signed_weights,
                     const std::vector<double>& likelihoods,
                     const std::vector<double>& inputs,
                     std::vector<double>& outputs)
{
    // A weight -w is +w on the inverted bit, so sums count up from the lowest.
    thread_local std::vector<double> forward, backward, adds;
    const std::size_t size = likelihoods.size(), degree = inputs.size();
    forward.assign((degree + 1) * size, 0);
    adds.resize(degree);
    forward[0] = 1;
    std::size_t reach = 0;
    for (std::size_t i = 0; i < degree; ++i) {
        const std::size_t weight = std::abs(signed_weights[i]);
        adds[i] =
            1 / (1 + std::exp(std::clamp(signed_weights[i] > 0 ? -inputs[i] : inputs[i],
                                         -25.0, 25.0)));
        for (std::size_t sum = 0; sum <= reach; ++sum) {
            forward[(i + 1) * size + sum] += (1 - adds[i]) * forward[i * size + sum];
            forward[(i + 1) * size + sum + weight] += adds[i] * forward[i * size + sum];
        }
        reach += weight;
    }
    backward = likelihoods;
    outputs.resize(degree);
    for (std::size_t i = degree; i-- > 0;) {
        const std::size_t weight = std::abs(signed_weights[i]);
        reach -= weight;
        double with = 0, without = 0;
        for (std::size_t sum = 0; sum <= reach; ++sum) {
            with += forward[i * size + sum] * backward[sum + weight];
            without += forward[i * size + sum] * backward[sum];
            backward[sum] =
                (1 - adds[i]) * backward[sum] + adds[i] * backward[sum + weight];
        }
        outputs[i] =
            std::clamp(std::log(signed_weights[i] > 0 ? with / without : without / with),
                       -40.0, 40.0);
    }
}

void plain_joint_sum_check(const std::vector<std::vector<int>>& steps,
                           const doubles& likelihoods,
                           const doubles& inputs,
                           doubles& outputs)
{
    thread_local doubles forward, later, earlier, priors;
    const std::size_t size = likelihoods.size(), degree = steps.size(),
                      values = steps[0].size();
    const auto span = [&](std::size_t edge) {
        return std::max(steps[edge].front(), steps[edge].back());
    };
    forward.assign((degree + 1) * size, 0);
    priors.resize(inputs.size());
    forward[0] = 1;
    std::size_t reach = 0;
    for (std::size_t edge = 0; edge < degree; reach += span(edge++)) {
        const double best =
            *std::max_element(&inputs[edge * values], &inputs[edge * values] + values);
        for (std::size_t value = 0; value < values; ++value) {
            const double prior = priors[edge * values + value] =
                std::exp(std::max(inputs[edge * values + value] - best, -30.0));
            for (std::size_t sum = 0; sum <= reach; ++sum)
                forward[(edge + 1) * size + sum + steps[edge][value]] +=
                    prior * forward[edge * size + sum];
        }
    }

    later = likelihoods;
    outputs.resize(inputs.size());
    for (std::size_t edge = degree; edge-- > 0; later.swap(earlier)) {
        reach -= span(edge);
        earlier.assign(reach + 1, 0);
        for (std::size_t value = 0; value < values; ++value) {
            double total = 0;
            for (std::size_t sum = 0; sum <= reach; ++sum) {
                total += forward[edge * size + sum] * later[sum + steps[edge][value]];
                earlier[sum] +=
                    priors[edge * values + value] * later[sum + steps[edge][value]];
            }
            outputs[edge * values + value] = std::log(total);
        }
    }
}

doubles plain_markov_priors(const markov_chain& chain, const doubles& evidence)
{
    const std::size_t states = chain.states();
    const auto fit = [&](std::size_t bit) {
        doubles each = chain.ones;
        const double odds = std::exp(std::clamp(evidence[bit], -30.0, 30.0));
        for (double& one : each)
            one = 1 - one + one * odds;
        return each;
    };
    const auto step = [&](const doubles& belief, std::size_t bit, bool forward) {
        const doubles seen = fit(bit);
        doubles next(states);
        for (std::size_t from = 0; from < states; ++from)
            for (std::size_t to = 0; to < states; ++to)
                next[to] +=
                    belief[from] * seen[from] *
                    (forward ? chain.transitions[from][to] : chain.transitions[to][from]);
        const double total = std::accumulate(next.begin(), next.end(), 0.0);
        for (double& share : next)
            share /= total;
        return next;
    };

    std::vector<doubles> past{ chain.stationary() };
    for (std::size_t bit = 0; bit + 1 < evidence.size(); ++bit)
        past.push_back(step(past.back(), bit, true));
    doubles future(states, 1), priors(evidence.size());
    for (std::size_t bit = evidence.size(); bit-- > 0;
         future = step(future, bit, false)) {
        double zero = 1e-100, one = 1e-100;
        for (std::size_t state = 0; state < states; ++state) {
            one += past[bit][state] * future[state] * chain.ones[state];
            zero += past[bit][state] * future[state] * (1 - chain.ones[state]);
        }
        priors[bit] = std::log(one / zero);
    }
    return priors;
}

frame plain_rcm_decode(const code& code, const observation& received, int max_iterations)
{
    return flooding(code, received).run(max_iterations);
}

} // namespace gr::jscc::testing
