// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoding/source_learner.h"
#include "core/laws.h"

#include <numeric>

namespace gr::jscc {
namespace {

//! Older positions than about so many are forgotten.
constexpr double remembered_positions = 1 << 17;
//! A relation or a bias that saves fewer bits a position is not worth its time.
constexpr double least_saving = 0.004;

double sum_of(const std::vector<double>& counts)
{
    return std::accumulate(counts.begin(), counts.end(), 0.0);
}

//! In bits a position, what fitting so many probabilities to chance seldom gains.
double by_chance(std::size_t probabilities, double positions)
{
    return (double(probabilities) + 12) / positions;
}

//! Of each combination, the count of all that agree with it for the users in \p set.
std::vector<double> marginal_counts(const std::vector<double>& counts,
                                    rateless::user_set set)
{
    std::vector<double> sums = counts;
    const int users = users_of(counts);
    for (int user = 0; user < users; ++user) {
        const std::size_t bit = std::size_t{ 1 } << (users - 1 - user);
        for (std::size_t each = 0; each < sums.size() && !rateless::has(set, user);
             ++each)
            if ((each & bit) == 0)
                sums[each] = sums[each | bit] = (sums[each] + sums[each | bit]) / 2;
    }
    return sums;
}

} // namespace

source_learner::source_learner(int users)
    : d_users(users), d_counts(std::size_t{ 1 } << users)
{
}

void source_learner::learn(const frame& decoded)
{
    bit_vector combinations(decoded.bits[0].size());
    rateless::user_set known = 0;
    for (int user = 0; user < d_users; ++user) {
        std::transform(combinations.begin(), combinations.end(),
                       decoded.bits[user].begin(), combinations.begin(),
                       [](auto others, auto bit) { return 2 * others + bit; });
        known |= decoded.ok[user] ? 1U << user : 0;
    }
    std::vector<int> seen(d_counts.size());
    if (d_users == 1) {
        seen[1] = std::accumulate(combinations.begin(), combinations.end(), 0);
        seen[0] = int(combinations.size()) - seen[1];
    } else {
        for (const std::uint8_t combination : combinations)
            ++seen[combination];
    }
    const auto counts = marginal_counts({ seen.begin(), seen.end() }, known);

    const double positions = sum_of(counts), earlier = sum_of(d_counts);
    const auto law = law_from(d_counts);
    double surprise = 0;
    for (std::size_t each = 0; each < counts.size(); ++each)
        if (counts[each] > 0)
            surprise += counts[each] / positions *
                        std::log2(counts[each] / positions / law[each]);
    const bool has_changed = surprise > 2 * by_chance(counts.size(), positions);
    const double kept =
        has_changed ? 0 : std::min(remembered_positions / (earlier + 1), 1.0);
    for (std::size_t each = 0; each < counts.size(); ++each)
        d_counts[each] = kept * d_counts[each] + counts[each];
}

source_model source_learner::source() const
{
    const double positions = sum_of(d_counts);
    if (positions == 0)
        return source_model::iid(0.5, d_users);
    const auto whole = law_from(d_counts);
    const auto entropies = rateless::entropies_of(source_model::joint(whole));
    const double slack = least_saving + by_chance(whole.size(), positions);
    auto law = uniform_like(whole);
    for (const rateless::user_set group : rateless::related_groups(entropies, slack)) {
        const bool is_alone = (group & (group - 1)) == 0;
        if (is_alone && entropies[group] > 1 - least_saving - by_chance(1, positions))
            continue;
        const auto own = marginal_counts(whole, group);
        for (std::size_t each = 0; each < law.size(); ++each)
            law[each] *= own[each] * double(law.size());
    }
    return law == uniform_like(law) ? source_model::iid(0.5, d_users)
                                    : source_model::joint(law);
}

} // namespace gr::jscc
