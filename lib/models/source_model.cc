// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/bits.h"
#include "core/random.h"
#include "core/require.h"
#include "models/laws.h"
#include "models/markov_source.h"
#include "models/sample_source.h"
#include <gnuradio/jscc/source_model.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc {
namespace {

//! Copies of a bit that is 1 with probability \p one. The first may be \p exact.
std::vector<double> copies(double one, double p, int users, bool exact)
{
    require_range("p", p, 0, 1);
    require_range(exact ? "users" : "cluster", users, 1, source_model::max_users);
    std::vector<double> law(std::size_t{ 1 } << users);
    for (std::size_t bits = 0; bits < law.size(); ++bits) {
        for (const int original : { 0, 1 }) {
            double probability = original == 1 ? one : 1 - one;
            for (int user = 0; user < users; ++user) {
                const double flip = exact && user == 0 ? 0 : p;
                probability *= bit_of(bits, user, users) == original ? 1 - flip : flip;
            }
            law[bits] += probability;
        }
    }
    return law;
}

//! Appends \p length bits for each user of \p law.
void draw(const std::vector<double>& law,
          std::int64_t length,
          generator& random,
          std::vector<bit_vector>& bits)
{
    std::vector<std::uint32_t> draws(length + 1);
    for (std::int64_t i = 0; i < length; i += 2) {
        const std::uint64_t two = random();
        draws[i] = two >> 33;
        draws[i + 1] = two & 0x7fffffff;
    }

    // Counting the thresholds that a draw passes has no branch, so it vectorises.
    bit_vector combinations(length);
    double cumulative = 0;
    for (std::size_t each = 0; each + 1 < law.size(); ++each) {
        cumulative += law[each];
        const auto threshold =
            static_cast<std::uint32_t>(std::round(cumulative * 0x1p31));
        std::transform(combinations.begin(), combinations.end(), draws.begin(),
                       combinations.begin(), [threshold](auto count, auto draw) {
                           return count + (draw >= threshold ? 1 : 0);
                       });
    }

    for (int shift = users_of(law) - 1; shift >= 0; --shift)
        std::transform(combinations.begin(), combinations.end(),
                       bits.emplace_back(length).begin(),
                       [shift](auto all) { return all >> shift & 1; });
}

} // namespace

source_model::source_model(std::string kind,
                           double parameter,
                           int users,
                           std::vector<double> law)
    : d_kind(std::move(kind)), d_parameter(parameter), d_users(users),
      d_cluster(users_of(law)), d_cluster_law(law), d_law(std::move(law))
{
    require_range("users", users, 1, max_clustered_users);
    require(users % d_cluster == 0,
            "users is {}, but must be a multiple of the {} in a cluster", users,
            d_cluster);
    if (users <= max_users && users > d_cluster)
        d_law = marginal(d_law, 0, users);
}

source_model source_model::flip(double p, int users)
{
    return { "flip", p, users, copies(0.5, p, users, true) };
}

source_model source_model::iid(double p0, int users)
{
    require_range("p0", p0, 0, 1);
    return { "iid", p0, users, { p0, 1 - p0 } };
}

source_model source_model::hidden(double p, int cluster, std::optional<int> users)
{
    return { "hidden", p, users.value_or(cluster), copies(0.5, p, cluster, false) };
}

source_model source_model::joint(std::vector<double> law, std::optional<int> users)
{
    const int cluster = std::min(users_of(law), max_users);
    require(law.size() == std::size_t{ 1 } << cluster,
            "law has {} entries, but needs 2, 4, 8, ... {}: one per combination of bits",
            law.size(), 1 << max_users);
    for (const double probability : law)
        require_range("a probability in law", probability, 0, 1);
    const double sum = std::accumulate(law.begin(), law.end(), 0.0);
    require(std::abs(sum - 1) < 1e-6, "law sums to {:.7g}, but must sum to 1", sum);
    return { "joint", 0, users.value_or(cluster), std::move(law) };
}

source_model source_model::markov(markov_chain chain, int users, double p)
{
    chain.check();
    const auto shares = chain.stationary();
    const double one =
        std::inner_product(shares.begin(), shares.end(), chain.ones.begin(), 0.0);
    source_model model{ "markov", p, users, copies(std::min(one, 1.0), p, users, true) };
    model.d_chain = std::move(chain);
    return model;
}

source_model source_model::samples(sample_differences differences, int users)
{
    differences.check();
    require_range("users", users, 2, max_users);
    source_model model{ "samples", 0, users, copies(0.5, 0.5, users, true) };
    model.d_differences = std::move(differences);
    return model;
}

source_model source_model::measure(const std::vector<bit_vector>& bits)
{
    require_range("users", bits.size(), 1U, unsigned{ max_users });
    std::vector<double> law(std::size_t{ 1 } << bits.size());
    const std::size_t length = bits[0].size();
    require(length > 0, "there are no bits to measure");
    for (const auto& user : bits) {
        require(user.size() == length, "the users have {} and {} bits, but must be equal",
                length, user.size());
        require_bits(user.data(), length);
    }
    for (std::size_t i = 0; i < length; ++i) {
        std::size_t combination = 0;
        for (const auto& user : bits)
            combination = 2 * combination + user[i];
        law[combination] += 1;
    }
    for (auto& count : law)
        count /= static_cast<double>(length);
    return joint(law);
}

source_model source_model::fit_markov(const bit_vector& bits, int states)
{
    require_range("states", states, 1, markov_chain::max_states);
    require(!bits.empty(), "there are no bits to fit");
    require_bits(bits.data(), bits.size());
    return markov(fit_chain(bits, states));
}

source_model source_model::with_p(double p) const
{
    if (d_kind == "hidden")
        return hidden(p, d_cluster, d_users);
    return has_memory() ? markov(d_chain, d_users, p) : flip(p, d_users);
}

double source_model::entropy() const
{
    if (d_kind == "samples")
        return (d_differences.leader_entropy() +
                (d_users - 1) * d_differences.entropy()) /
               d_differences.sample_bits;
    if (has_memory())
        return entropy_rate(d_chain, 1, 0) +
               (d_users - 1) * entropy_of({ d_parameter, 1 - d_parameter });
    return entropy_of(d_law) * d_users / users_of(d_law);
}

double source_model::conditional_entropy(const std::vector<int>& group) const
{
    const int size = users_of(d_law);
    std::vector<std::size_t> others(d_users / size, d_law.size() - 1);
    std::vector<bool> given(d_users, true);
    for (const int user : group) {
        require_range("user", user, 0, d_users - 1);
        others[user / size] &= ~(std::size_t{ 1 } << (size - 1 - user % size));
        given[user] = false;
    }
    if (const auto hidden = std::count(given.begin(), given.end(), false);
        d_kind == "samples")
        return hidden == d_users
                   ? entropy()
                   : std::min(entropy(), double(hidden) * d_differences.entropy() /
                                             d_differences.sample_bits);
    if (has_memory() && !given[0]) {
        const auto seen = static_cast<int>(std::count(given.begin(), given.end(), true));
        return std::max(
            0.0, entropy() - (seen == 0 ? 0 : entropy_rate(d_chain, seen, d_parameter)));
    }

    double entropy = 0;
    for (const std::size_t mask : others) {
        std::vector<double> rest(d_law.size());
        for (std::size_t bits = 0; bits < d_law.size(); ++bits)
            rest[bits & mask] += d_law[bits];
        entropy += entropy_of(d_law) - entropy_of(rest);
    }
    return std::max(0.0, entropy);
}

double source_model::disagreement() const
{
    const int size = std::min(std::max(d_cluster, 2), d_users);
    const auto law = marginal(d_cluster_law, 0, size);
    double probability = 0;
    for (std::size_t bits = 0; bits < law.size(); ++bits)
        if (bit_of(bits, 0, size) != bit_of(bits, size - 1, size))
            probability += law[bits];
    return probability;
}

std::vector<bit_vector>
source_model::generate(std::int64_t length, std::uint64_t seed, std::uint64_t frame) const
{
    require_range("length", length, 0, 1 << 30);
    generator random(seed, purpose::source, frame);
    std::vector<bit_vector> bits;
    if (has_memory())
        bits.push_back(walk_chain(d_chain, length, random));
    while (bits.size() < std::size_t(d_users)) {
        draw(has_memory() ? std::vector{ 1 - d_parameter, d_parameter } : d_law, length,
             random, bits);
        if (has_memory())
            add_bits(bits.back().data(), bits[0].data(), length);
    }
    lead_samples(d_differences, random, bits[0]);
    for (int user = 1; user < d_users && d_kind == "samples"; ++user)
        follow_samples(d_differences, bits[0], random, bits[user]);
    return bits;
}

} // namespace gr::jscc
