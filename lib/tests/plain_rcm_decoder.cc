// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/plain_rcm_decoder.h"

#include "rcm/rcm_code.h"
#include "tests/plain_decoder.h"

#include <algorithm>
#include <cmath>

namespace gr::jscc::testing {
namespace {

struct check {
    std::vector<int> bits, weights;
    std::vector<double>
        likelihoods; // of each sum from the lowest on; or of a parity's 0 and 1
    std::vector<double> messages;
};

std::vector<double> likelihoods_of(const code& code,
                                   const observation& received,
                                   int symbol,
                                   const std::vector<double>& values)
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
    std::vector<double> likelihoods;
    likelihoods.reserve(values.size());
    for (const double value : values) {
        const double noise = (symbol % 2 == 0 ? both.real() : both.imag()) - value;
        double sum = 1e-100;
        for (const auto [probability, power] : states)
            sum += probability / std::sqrt(power) *
                   std::exp(-noise * noise / (2 * variance * power));
        likelihoods.push_back(sum);
    }
    return likelihoods;
}

std::vector<check> checks_of(const code& code, const observation& received)
{
    const auto& graph = dynamic_cast<const rcm::rcm_code&>(code).graph();
    std::vector<check> checks;
    for (const auto& rows : graph.layers) {
        std::vector<double> values;
        for (int sum = -rows.lattice.offset; sum <= rows.lattice.offset; ++sum)
            values.push_back(double(rows.scale) * sum);
        for (int row = 0; row < rows.rows; ++row) {
            auto& next = checks.emplace_back();
            for (std::size_t edge = 0; edge < rows.degree(); ++edge) {
                next.bits.push_back(rows.column(row, edge));
                next.weights.push_back(rows.weights[edge / 2] * (edge % 2 == 0 ? 1 : -1));
            }
            next.likelihoods = likelihoods_of(code, received, rows.symbols[row], values);
        }
    }
    for (std::size_t parity = 0; parity < graph.parities.size(); ++parity) {
        const auto& bits = graph.parities[parity];
        checks.push_back(
            { { bits.begin(), bits.end() - 1 },
              {},
              likelihoods_of(code, received, graph.parity_symbols[parity],
                             { -graph.parity_amplitude, graph.parity_amplitude }),
              {} });
    }
    for (auto& each : checks)
        each.messages.resize(each.bits.size());
    return checks;
}

void update_parity(check& parity, const std::vector<double>& inputs)
{
    std::vector<float> all(inputs.begin(), inputs.end()), outputs;
    all.push_back(
        static_cast<float>(std::log(parity.likelihoods[1] / parity.likelihoods[0])));
    plain_check(all, outputs);
    parity.messages.assign(outputs.begin(), outputs.end() - 1);
}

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

frame plain_rcm_decode(const code& code, const observation& received, int max_iterations)
{
    auto checks = checks_of(code, received);
    const int payload = code.source_bits(0);
    std::vector<double> prior(payload,
                              std::log(code.source().law()[1] / code.source().law()[0]));
    prior.resize(payload + code.crc_bits());
    std::vector<double> posterior = prior, inputs;
    frame result;
    double doubt = payload;
    while (result.iterations < max_iterations && doubt > 0.02) {
        std::vector<double> next = prior;
        for (auto& each : checks) {
            const bool is_parity = each.weights.empty();
            if (is_parity && doubt * double(each.bits.size()) > 4.0 * payload)
                continue;
            inputs.resize(each.bits.size());
            for (std::size_t edge = 0; edge < inputs.size(); ++edge)
                inputs[edge] = posterior[each.bits[edge]] - each.messages[edge];
            if (is_parity)
                update_parity(each, inputs);
            else
                plain_sum_check(each.weights, each.likelihoods, inputs, each.messages);
            for (std::size_t edge = 0; edge < inputs.size(); ++edge)
                next[each.bits[edge]] += each.messages[edge];
        }
        posterior = next;
        doubt = 0;
        for (const double llr : posterior)
            doubt += 1 / (1 + std::exp(std::abs(llr)));
        ++result.iterations;
    }
    auto& bits = result.bits.emplace_back(payload);
    std::transform(posterior.begin(), posterior.begin() + payload, bits.begin(),
                   [](double llr) { return llr > 0; });
    result.converged = { doubt <= 0.02 };
    return result;
}

} // namespace gr::jscc::testing
