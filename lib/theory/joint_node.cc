// SPDX-License-Identifier: GPL-3.0-or-later
#include "theory/joint_node.h"

#include <cmath>
#include <complex>
#include <tuple>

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

joint_node::table table_of(const std::vector<weights>& observations)
{
    joint_node::table priors;
    for (int level = 0; level < levels; ++level)
        priors[level] = prior_at(observations, level);
    return priors;
}

density look_up(const joint_node::table& priors, const density& partner)
{
    density result;
    for (int level = 0; level < levels; ++level)
        result.add(priors[level], partner.mass[level]);
    return result;
}

/*!
 * The posteriors of the two bits in I, for samples y = g x + g' e^(j phase) x' + noise.
 * Each user's bit in Q is either known or not, by the two bits of \p known. Phase and
 * noise run through Roberts' low-discrepancy sequence.
 */
std::vector<weights>
rotated_observations(const weights& law, double variance, double own_power, int known)
{
    constexpr int draws = 192;
    const auto symbol = [](int in_i, int in_q) {
        return std::complex(2.0 * in_i - 1, 2.0 * in_q - 1);
    };
    std::vector<weights> observations;
    for (int draw = 0; draw < 16 * draws; ++draw) {
        const auto uniform = [draw](double step) {
            return std::fmod(0.5 + draw * step, 1);
        };
        const auto partner_gain =
            std::polar(std::sqrt(2 - own_power), M_PI * 2 * uniform(0.8191725134));
        const auto noise =
            std::polar(std::sqrt(-2 * variance * std::log(1 - uniform(0.6710436067))),
                       M_PI * 2 * uniform(0.5497004779));
        // A word holds the own and the partner's bit in Q, and then those in I.
        const auto mean = [&](int word) {
            return std::sqrt(own_power) * symbol(word >> 1 & 1, word >> 3) +
                   partner_gain * symbol(word & 1, word >> 2 & 1);
        };
        const auto probability = [&](int word) {
            return law[word >> 3][word >> 2 & 1] * law[word >> 1 & 1][word & 1];
        };
        const int sent = draw / draws;
        if (probability(sent) == 0)
            continue;
        weights posterior{};
        double total = 0;
        for (int word = 0; word < 16; ++word) {
            if (((word ^ sent) >> 2 & known) != 0)
                continue;
            const double distance = std::norm(mean(sent) + noise - mean(word));
            const double weight =
                probability(word) * std::exp(-distance / (2 * variance));
            posterior[word >> 1 & 1][word & 1] += weight;
            total += weight;
        }
        for (auto& row : posterior)
            for (double& weight : row)
                weight *= probability(sent) / total;
        observations.push_back(posterior);
    }
    return observations;
}

//! A design asks for the same few tables in every round, so the latest are kept.
const std::vector<joint_node::table>&
rotated_tables(const weights& law, double variance, double own_power)
{
    thread_local std::map<std::tuple<weights, double, double>,
                          std::vector<joint_node::table>>
        kept;
    if (kept.size() > 32)
        kept.clear();
    auto& tables = kept[{ law, variance, own_power }];
    for (int known = int(tables.size()); known < 4; ++known)
        tables.push_back(table_of(rotated_observations(law, variance, own_power, known)));
    return tables;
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
    if (codes.imbalance_db && position.sent[0]) {
        const double ratio = std::pow(10, *codes.imbalance_db / (user == 0 ? -10 : 10));
        d_tables =
            rotated_tables(law, codes.channels[0].noise_variance(2), 2 / (1 + ratio));
        return;
    }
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
    const table priors = table_of(observations);

    const auto received = [&](int who) {
        return !shared && position.sent[who] ? channel_density(codes.channels[who])
                                             : density::erased();
    };
    const density own = received(user), partners = received(1 - user);
    table& with_channels = d_tables.emplace_back();
    for (int level = 0; level < levels; ++level) {
        const density told = density::at(codes.separate_decoding ? 0 : level);
        with_channels[level] = at_bit(own, look_up(priors, at_bit(told, partners)));
    }
}

// A message of entropy H about a bit in Q counts as an erasure with probability H.
density joint_node::operator()(const density& partner, double own_erased) const
{
    if (d_tables.size() == 1)
        return look_up(d_tables[0], partner);
    const double partner_erased = partner.entropy();
    density result;
    for (int known = 0; known < 4; ++known) {
        const double share = ((known & 2) != 0 ? 1 - own_erased : own_erased) *
                             ((known & 1) != 0 ? 1 - partner_erased : partner_erased);
        if (share > 0)
            result.add(look_up(d_tables[known], partner), share);
    }
    return result;
}

} // namespace gr::jscc::analysis
