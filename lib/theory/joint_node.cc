// SPDX-License-Identifier: GPL-3.0-or-later
#include "theory/joint_node.h"

#include <cmath>

namespace gr::jscc::analysis {
namespace {

//! The probability of an observation together with each pair of bits: [own][partner's].
using weights = std::array<std::array<double, 2>, 2>;

//! Calls visit(likelihood) for each sample on a grid; likelihood(x) is its mass given x.
template <typename Visit>
void for_each_sample(const channel_model& channel, double energy, Visit visit)
{
    const double deviation = std::max(std::sqrt(channel.noise_variance(energy)), 0.1);
    const double step = deviation / 24;
    const int half = static_cast<int>((energy + 7 * deviation) / step);
    for (int i = -half; i <= half; ++i)
        visit([&](double sent) {
            const double noise = (i * step - sent) / deviation;
            return std::exp(-noise * noise / 2) * step / deviation / std::sqrt(2 * M_PI);
        });
}

density channel_density(const channel_model& channel)
{
    density result;
    if (channel.flips())
        result.add_evidence(channel.parameter(), 1 - channel.parameter());
    else
        for_each_sample(channel, 1, [&](auto likelihood) {
            result.add_evidence(likelihood(-1), likelihood(1));
        });
    return result.normalised();
}

density prior_at(const std::vector<weights>& observations, int partner_level)
{
    const double right = 1 / (1 + std::exp(-partner_level * level_step));
    density result;
    for (const auto& weight : observations)
        for (const double one : { right, 1 - right })
            result.add_evidence(weight[0][0] * (1 - one) + weight[0][1] * one,
                                weight[1][0] * (1 - one) + weight[1][1] * one);
    return result.normalised();
}

} // namespace

joint_node::joint_node(const ensemble& codes, const position_class& position, int user)
{
    const auto pair = codes.source.users() == 2
                          ? codes.source
                          : source_model::flip(codes.source.parameter());
    weights law;
    for (const int own : { 0, 1 })
        for (const int other : { 0, 1 })
            law[own][other] =
                position.is_source
                    ? pair.law()[user == 0 ? 2 * own + other : 2 * other + own]
                    : 0.25;

    const bool shared = codes.channels.size() == 1;
    std::vector<weights> observations;
    if (shared && position.sent[0])
        for_each_sample(codes.channels[0], 2, [&](auto likelihood) {
            auto& weight = observations.emplace_back(law);
            for (const int own : { 0, 1 })
                for (const int other : { 0, 1 })
                    weight[own][other] *= likelihood(2.0 * (own + other - 1));
        });
    else
        observations = { law };
    for (int level = 0; level < levels; ++level)
        d_priors[level] = prior_at(observations, level);

    const auto received = [&](int who) {
        return !shared && position.sent[who] ? channel_density(codes.channels[who])
                                             : density::erased();
    };
    const density own = received(user), partners = received(1 - user);
    std::array<density, levels> with_channels;
    for (int level = 0; level < levels; ++level) {
        const density told = density::at(codes.separate_decoding ? 0 : level);
        with_channels[level] = at_bit(own, (*this)(at_bit(told, partners)));
    }
    d_priors = with_channels;
}

density joint_node::operator()(const density& partner) const
{
    density result;
    for (int level = 0; level < levels; ++level)
        result.add(d_priors[level], partner.mass[level]);
    return result;
}

} // namespace gr::jscc::analysis
