// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/plain_decoder.h"

#include "tests/plain_rcm_decoder.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::jscc::testing {
namespace {

float log_sum(float a, float b)
{
    return std::max(a, b) + std::log(1 + std::exp(-std::min(std::abs(a - b), 30.0F)));
}

} // namespace

void plain_check(const std::vector<float>& inputs, std::vector<float>& outputs)
{
    thread_local std::vector<float> tanhs;
    tanhs.resize(inputs.size());
    outputs.resize(inputs.size());
    float product = inputs.size() % 2 == 0 ? 1 : -1;
    for (std::size_t edge = 0; edge < inputs.size(); ++edge) {
        // Through exp and log, which the C library does much faster than tanh and atanh.
        const float odds = std::exp(std::clamp(inputs[edge], -30.0F, 30.0F));
        tanhs[edge] = (odds - 1) / (odds + 1);
        outputs[edge] = product;
        product *= tanhs[edge];
    }
    product = 1;
    for (std::size_t edge = inputs.size(); edge-- > 0;) {
        const float others = std::clamp(outputs[edge] * product, -0.9999999F, 0.9999999F);
        outputs[edge] = std::log((1 + others) / (1 - others));
        product *= tanhs[edge];
    }
}

void plain_decoder::user_state::set_prior(int column, float value)
{
    posterior[column] = extrinsic(column) + value;
    prior[column] = value;
}

void plain_decoder::user_state::sweep()
{
    std::vector<float> inputs;
    std::vector<float> outputs;
    float* message = messages.data();
    for (const auto& check : matrix.checks) {
        inputs.resize(check.size());
        for (std::size_t edge = 0; edge < check.size(); ++edge)
            inputs[edge] = posterior[check[edge]] - message[edge];
        plain_check(inputs, outputs);
        for (std::size_t edge = 0; edge < check.size(); ++edge) {
            posterior[check[edge]] = inputs[edge] + outputs[edge];
            *message++ = outputs[edge];
        }
    }
}

bool plain_decoder::user_state::checks_hold() const
{
    return std::all_of(
        matrix.checks.begin(), matrix.checks.end(), [&](const auto& check) {
            const auto is_one = [&](int column) { return posterior[column] > 0; };
            return std::count_if(check.begin(), check.end(), is_one) % 2 == 0;
        });
}

plain_decoder::plain_decoder(code::sptr code) : d_code(std::move(code))
{
    for (int user = 0; user < d_code->users() && d_code->sends_binary_symbols(); ++user)
        d_users.emplace_back().matrix = d_code->matrix(user);
}

void plain_decoder::update_state_nodes(int user, const reception& received)
{
    const auto& law = d_code->source().law();
    const int own = user == 0 ? 2 : 1;
    const std::array<float, 4> log_law{ float(std::log(law[0])),
                                        float(std::log(law[3 - own])),
                                        float(std::log(law[own])),
                                        float(std::log(law[3])) };
    const float variance = received.noise_variance[0];
    const int source_bits = d_code->source_bits(user);
    for (int i = 0; i < static_cast<int>(received.samples.size()); ++i) {
        const float partner = d_users[1 - user].extrinsic(i);
        const auto metric = [&](int bit, int other) {
            const float noise = received.samples[i] - float(2 * (bit + other) - 2);
            return -noise * noise / (2 * variance) + float(other) * partner +
                   (i < source_bits ? log_law[2 * bit + other] : 0);
        };
        d_users[user].set_prior(i, log_sum(metric(1, 0), metric(1, 1)) -
                                       log_sum(metric(0, 0), metric(0, 1)));
    }
}

void plain_decoder::user_state::receive(const reception& received)
{
    channel.assign(matrix.columns, 0);
    for (std::size_t i = 0; i < received.samples.size(); ++i)
        channel[matrix.sent_positions[i]] += std::clamp(
            2 * received.samples[i] / std::max(received.noise_variance[0], 1e-6F), -20.0F,
            20.0F);
    prior = posterior = channel;
}

void plain_decoder::update_source_nodes(int user)
{
    const int users = d_code->users();
    const auto& law = d_code->source().law();
    std::vector<float> one(users);
    for (int i = 0; i < d_code->source_bits(user); ++i) {
        for (int other = 0; other < users; ++other) {
            const auto& state = d_users[other];
            const int column = state.matrix.information_positions[i];
            one[other] = other == user
                             ? 0.5F
                             : 1 / (1 + std::exp(-std::clamp(state.channel[column] +
                                                                 state.extrinsic(column),
                                                             -30.0F, 30.0F)));
        }
        std::array<float, 2> odds{ 1e-12F, 1e-12F };
        for (std::size_t bits = 0; bits < law.size(); ++bits) {
            auto weight = static_cast<float>(law[bits]);
            for (int other = 0; other < users; ++other)
                weight *=
                    (bits >> (users - 1 - other) & 1) != 0 ? one[other] : 1 - one[other];
            odds[bits >> (users - 1 - user) & 1] += weight;
        }
        const int column = d_users[user].matrix.information_positions[i];
        d_users[user].set_prior(column, d_users[user].channel[column] +
                                            std::log(odds[1] / odds[0]));
    }
}

frame plain_decoder::decode(const observation& received, int max_iterations)
{
    if (!d_code->sends_binary_symbols())
        return plain_rcm_decode(*d_code, received, max_iterations);
    for (auto& user : d_users) {
        std::size_t edges = 0;
        for (const auto& check : user.matrix.checks)
            edges += check.size();
        user.messages.assign(edges, 0);
        user.prior.assign(user.matrix.columns, 0);
        user.posterior = user.prior;
    }
    for (int user = 0; user < d_code->users() && !d_code->shared_channel(); ++user)
        d_users[user].receive(received.channels[user]);

    frame result;
    result.converged.assign(d_users.size(), false);
    auto& converged = result.converged;
    while (result.iterations < max_iterations &&
           std::count(converged.begin(), converged.end(), false) > 0) {
        for (int user = 0; user < d_code->users(); ++user) {
            if (d_code->shared_channel())
                update_state_nodes(user, received.channels[0]);
            else
                update_source_nodes(user);
            d_users[user].sweep();
            converged[user] = d_users[user].checks_hold();
        }
        ++result.iterations;
    }
    for (const auto& user : d_users) {
        auto& bits = result.bits.emplace_back(d_code->source_bits(0));
        for (std::size_t i = 0; i < bits.size(); ++i)
            bits[i] = user.posterior[user.matrix.information_positions[i]] > 0 ? 1 : 0;
    }
    return result;
}

} // namespace gr::jscc::testing
