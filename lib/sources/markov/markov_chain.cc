// SPDX-License-Identifier: GPL-3.0-or-later
#include "sources/markov/markov_chain.h"

#include "core/laws.h"
#include "core/require.h"
#include "sources/markov/bcjr.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

namespace gr::jscc {
namespace {

std::size_t draw_from(const std::vector<double>& law, generator& random)
{
    return random.pick(law, [](double probability) { return probability; });
}

std::vector<double> one_step(const std::vector<double>& shares,
                             const std::vector<std::vector<double>>& transitions)
{
    std::vector<double> next(shares.size());
    for (std::size_t from = 0; from < shares.size(); ++from)
        for (std::size_t to = 0; to < shares.size(); ++to)
            next[to] += shares[from] * transitions[from][to];
    const double total = std::accumulate(next.begin(), next.end(), 0.0);
    for (double& share : next)
        share /= total;
    return next;
}

//! True if a state and the next bit give the next state away.
bool shows_its_states(const markov_chain& chain)
{
    for (const auto& row : chain.transitions) {
        int successors[2] = { 0, 0 };
        for (std::size_t to = 0; to < row.size(); ++to)
            if ((chain.ones[to] != 0 && chain.ones[to] != 1) ||
                (row[to] > 0 && ++successors[chain.ones[to] == 1] > 1))
                return false;
    }
    return true;
}

//! The states are the latest bits, as many as fit; any further states start out rare.
markov_chain counted_start(const bit_vector& bits, std::size_t states)
{
    std::size_t contexts = 1;
    while (2 * contexts <= states)
        contexts *= 2;
    markov_chain chain{ { states, std::vector<double>(states) },
                        std::vector<double>(states, 0.5) };
    for (std::size_t i = 0, state = 0; i < bits.size(); ++i) {
        const std::size_t next = (2 * state + bits[i]) % contexts;
        chain.transitions[std::exchange(state, next)][next] += 1;
    }
    for (std::size_t state = 0; state < states; ++state) {
        auto& row = chain.transitions[state];
        const double total =
            std::accumulate(row.begin(), row.end(), 0.01 * double(states));
        for (double& count : row)
            count = (count + 0.01) / total;
        chain.ones[state] = state < contexts && contexts > 1 ? double(state % 2) : 0.5;
    }
    return chain;
}

markov_chain sticky_start(std::size_t states, double stay)
{
    markov_chain chain{
        { states, std::vector<double>(states, (1 - stay) / double(states)) }, {}
    };
    for (std::size_t state = 0; state < states; ++state) {
        chain.transitions[state][state] += stay;
        chain.ones.push_back((double(state) + 0.5) / double(states));
    }
    return chain;
}

} // namespace

void markov_chain::check() const
{
    require_range("the number of states", states(), 1U, unsigned{ max_states });
    require(transitions.size() == states(),
            "transitions has {} rows, but ones has {} states", transitions.size(),
            states());
    for (std::size_t state = 0; state < states(); ++state) {
        const auto& row = transitions[state];
        require(row.size() == states(),
                "row {} of transitions has {} entries, but there are {} states", state,
                row.size(), states());
        for (const double probability : row)
            require(probability >= 0 && probability <= 1,
                    "row {} of transitions holds {}, but a probability is from 0 to 1",
                    state, probability);
        const double sum = std::accumulate(row.begin(), row.end(), 0.0);
        require(std::abs(sum - 1) < 1e-6,
                "row {} of transitions sums to {:.7g}, but must sum to 1", state, sum);
        require(ones[state] >= 0 && ones[state] <= 1,
                "ones[{}] is {}, but must be from 0 to 1", state, ones[state]);
    }
}

// Squaring a chain that lingers gives 2^40 steps, also of one that is periodic or split.
std::vector<double> markov_chain::stationary() const
{
    auto power = transitions;
    for (std::size_t state = 0; state < states(); ++state)
        power[state][state] += 1;
    std::vector<double> shares(states(), 1 / double(states()));
    for (int squaring = 0; squaring < 40; ++squaring) {
        auto square = power;
        for (auto& row : square)
            row = one_step(row, power);
        power = std::move(square);
        const auto before = std::exchange(shares, one_step(shares, power));
        if (std::equal(
                before.begin(), before.end(), shares.begin(),
                [](double one, double other) { return std::abs(one - other) < 1e-14; }))
            break;
    }
    return shares;
}

double share_of_ones(const markov_chain& chain)
{
    chain.check();
    const auto shares = chain.stationary();
    return std::min(
        std::inner_product(shares.begin(), shares.end(), chain.ones.begin(), 0.0), 1.0);
}

json chain_to_json(const markov_chain& chain)
{
    return { { "transitions", chain.transitions }, { "ones", chain.ones } };
}

markov_chain read_chain(json_fields& fields)
{
    return { fields.number_lists("transitions"), fields.numbers("ones") };
}

bit_vector walk_chain(const markov_chain& chain, std::size_t length, generator& random)
{
    bit_vector bits(length);
    std::size_t state = draw_from(chain.stationary(), random);
    for (auto& bit : bits) {
        const double one = chain.ones[state];
        bit = one == 1 || (one > 0 && random.fraction() < one) ? 1 : 0;
        state = draw_from(chain.transitions[state], random);
    }
    return bits;
}

static double walk_for_entropy(const markov_chain& chain, int copies, double p)
{
    auto belief = chain.stationary();
    double sum = 0;
    if (p == 0 && shows_its_states(chain)) {
        for (std::size_t state = 0; state < chain.states(); ++state)
            sum += belief[state] * entropy_of(chain.transitions[state]);
        return sum;
    }

    // The mean entropy of each next observation, along a walk. Only its ones count.
    std::vector<double> if_zero(copies + 1), ways(copies + 1, 1), law(copies + 1),
        seen(belief.size());
    for (int ones = 0; ones <= copies; ++ones) {
        ways[ones] = ones == 0 ? 1 : ways[ones - 1] * (copies - ones + 1) / ones;
        if_zero[ones] = ways[ones] * std::pow(p, ones) * std::pow(1 - p, copies - ones);
    }
    const auto chance = [&](double one, std::size_t ones) {
        return one * if_zero[copies - ones] + (1 - one) * if_zero[ones];
    };
    const std::size_t steps = std::clamp<std::size_t>(
        40000000 / (belief.size() * belief.size()), 20000, 1000000);
    generator random(0, purpose::source, 0);
    for (std::size_t step = 0; step < steps; ++step) {
        const double one =
            std::inner_product(belief.begin(), belief.end(), chain.ones.begin(), 0.0);
        for (int ones = 0; ones <= copies; ++ones) {
            law[ones] = chance(std::min(one, 1.0), ones);
            sum -= law[ones] > 0 ? law[ones] * std::log2(law[ones] / ways[ones]) : 0;
        }
        const std::size_t ones = draw_from(law, random);
        for (std::size_t state = 0; state < seen.size(); ++state)
            seen[state] = belief[state] * chance(chain.ones[state], ones) + 1e-300;
        belief = one_step(seen, chain.transitions);
    }
    return sum / double(steps);
}

// A search along the SNR asks for the same rates again and again.
double entropy_rate(const markov_chain& chain, int copies, double p)
{
    thread_local markov_chain latest;
    thread_local std::map<std::pair<int, double>, double> rates;
    if (latest.transitions != chain.transitions || latest.ones != chain.ones ||
        rates.size() > 1000) {
        latest = chain;
        rates.clear();
    }
    const auto [place, is_new] = rates.try_emplace({ copies, p });
    if (is_new)
        place->second = walk_for_entropy(chain, copies, p);
    return place->second;
}

markov_chain fit_chain(const bit_vector& bits, int states)
{
    // Evenly spread excerpts bound the work.
    const std::size_t most =
                          std::max<std::size_t>((1 << 24) / (states * states), 1 << 14),
                      excerpt = 4096;
    const std::size_t stride = std::max(excerpt, bits.size() / (most / excerpt));
    std::vector<float> evidence;
    for (std::size_t first = 0; first < bits.size(); first += stride)
        for (std::size_t i = first; i < std::min(first + excerpt, bits.size()); ++i)
            evidence.push_back(bits[i] != 0 ? 100 : -100);

    bcjr trellis;
    std::vector<float> priors(evidence.size());
    const int steps =
        std::clamp(int(4e9 / double(evidence.size()) / states / states), 5, 200);
    markov_chain best;
    double best_likelihood = -INFINITY;
    for (auto chain : { counted_start(bits, states), sticky_start(states, 0.7),
                        sticky_start(states, 0.99) }) {
        trellis.start(evidence.size());
        double likelihood = -INFINITY;
        for (int step = 0; step < steps; ++step) {
            const double before = std::exchange(
                likelihood, trellis.learn(chain, evidence.data(), priors.data()));
            if (step > 3 && likelihood - before < 2e-7 * double(evidence.size()))
                break;
        }
        if (likelihood > best_likelihood) {
            best_likelihood = likelihood;
            best = chain;
        }
    }
    return best;
}

} // namespace gr::jscc
