// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/bits.h"
#include "core/random.h"
#include "core/require.h"
#include <gnuradio/jscc/source_model.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc {
namespace {

int bit_of(std::size_t combination, int user, int users)
{
    return static_cast<int>(combination >> (users - 1 - user)) & 1;
}

double entropy_of(const std::vector<double>& law)
{
    double entropy = 0;
    for (const double probability : law)
        entropy -= probability > 0 ? probability * std::log2(probability) : 0;
    return entropy;
}

std::vector<double> flat_law(int users, double value)
{
    require_range("users", users, 1, source_model::max_users);
    std::vector<double> law(std::size_t{ 1 } << users, value);
    return law;
}

} // namespace

source_model::source_model(std::string kind,
                           double parameter,
                           int users,
                           std::vector<double> law)
    : d_kind(std::move(kind)), d_parameter(parameter), d_users(users),
      d_law(std::move(law))
{
}

source_model source_model::flip(double p, int users)
{
    require_range("p", p, 0, 1);
    auto law = flat_law(users, 0.5);
    for (std::size_t bits = 0; bits < law.size(); ++bits)
        for (int user = 1; user < users; ++user)
            law[bits] *= bit_of(bits, user, users) == bit_of(bits, 0, users) ? 1 - p : p;
    return { "flip", p, users, law };
}

source_model source_model::iid(double p0, int users)
{
    require_range("p0", p0, 0, 1);
    auto law = flat_law(users, 1);
    for (std::size_t bits = 0; bits < law.size(); ++bits)
        for (int user = 0; user < users; ++user)
            law[bits] *= bit_of(bits, user, users) == 0 ? p0 : 1 - p0;
    return { "iid", p0, users, law };
}

source_model source_model::joint(std::vector<double> law)
{
    int users = 1;
    while (users < max_users && (std::size_t{ 1 } << users) < law.size())
        ++users;
    require(law.size() == std::size_t{ 1 } << users,
            "law has {} entries, but needs 2, 4, 8, ... {}: one per combination of bits",
            law.size(), 1 << max_users);
    for (const double probability : law)
        require_range("a probability in law", probability, 0, 1);
    const double sum = std::accumulate(law.begin(), law.end(), 0.0);
    require(std::abs(sum - 1) < 1e-6, "law sums to {:.7g}, but must sum to 1", sum);
    return { "joint", 0, users, std::move(law) };
}

source_model source_model::measure(const std::vector<bit_vector>& bits)
{
    auto law = flat_law(static_cast<int>(bits.size()), 0);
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

double source_model::entropy() const { return entropy_of(d_law); }

double source_model::conditional_entropy(const std::vector<int>& group) const
{
    std::size_t others = d_law.size() - 1;
    for (const int user : group) {
        require_range("user", user, 0, d_users - 1);
        others &= ~(std::size_t{ 1 } << (d_users - 1 - user));
    }
    std::vector<double> marginal(d_law.size());
    for (std::size_t bits = 0; bits < d_law.size(); ++bits)
        marginal[bits & others] += d_law[bits];
    return std::max(0.0, entropy() - entropy_of(marginal));
}

double source_model::disagreement() const
{
    double probability = 0;
    for (std::size_t bits = 0; bits < d_law.size(); ++bits)
        if (bit_of(bits, 0, d_users) != bit_of(bits, d_users - 1, d_users))
            probability += d_law[bits];
    return probability;
}

std::vector<bit_vector>
source_model::generate(std::int64_t length, std::uint64_t seed, std::uint64_t frame) const
{
    require_range("length", length, 0, 1 << 30);
    generator random(seed, purpose::source, frame);
    std::vector<std::uint32_t> draws(length + 1);
    for (std::int64_t i = 0; i < length; i += 2) {
        const std::uint64_t two = random();
        draws[i] = two >> 33;
        draws[i + 1] = two & 0x7fffffff;
    }
    // Counting the thresholds that a draw passes has no branch, so it vectorises.
    bit_vector combinations(length);
    double cumulative = 0;
    for (std::size_t bits = 0; bits + 1 < d_law.size(); ++bits) {
        cumulative += d_law[bits];
        const auto threshold =
            static_cast<std::uint32_t>(std::round(cumulative * 0x1p31));
        std::transform(combinations.begin(), combinations.end(), draws.begin(),
                       combinations.begin(), [threshold](auto count, auto draw) {
                           return count + (draw >= threshold ? 1 : 0);
                       });
    }
    std::vector<bit_vector> bits(d_users, bit_vector(length));
    for (int user = 0; user < d_users; ++user)
        std::transform(
            combinations.begin(), combinations.end(), bits[user].begin(),
            [shift = d_users - 1 - user](auto all) { return all >> shift & 1; });
    return bits;
}

} // namespace gr::jscc
