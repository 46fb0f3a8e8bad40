// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/check_solver.h"

#include "core/require.h"

#include <algorithm>
#include <queue>

namespace gr::jscc::ldpc {
namespace {

constexpr std::uint64_t max_gap = 1 << 14;
constexpr std::uint64_t max_dense_bits = std::uint64_t{ 1 } << 33;

template <typename Iterator>
std::uint8_t parity(const std::uint8_t* word, Iterator column, Iterator end)
{
    std::uint8_t sum = 0;
    for (; column != end; ++column)
        sum ^= word[*column];
    return sum;
}

} // namespace

check_solver::check_solver(int columns,
                           const check_list& checks,
                           const std::vector<int>& preferred)
{
    std::vector<int> candidates = triangulate(columns, checks, preferred);
    candidates.insert(candidates.end(), preferred.rbegin(), preferred.rend());
    eliminate(columns, candidates);

    std::vector<bool> is_parity(columns);
    for (const auto& step : d_steps)
        is_parity[step[0]] = true;
    for (const int column : d_gap)
        is_parity[column] = true;
    for (int column = 0; column < columns; ++column)
        if (!is_parity[column])
            d_information.push_back(column);
}

//! Returns the columns, other than the preferred ones, that no single check gives.
std::vector<int> check_solver::triangulate(int columns,
                                           const check_list& checks,
                                           const std::vector<int>& preferred)
{
    std::vector<bool> known(columns);
    for (const int column : preferred)
        known[column] = true;
    std::vector<std::vector<int>> rows(columns);
    std::vector<int> unknowns(checks.size()); // -1 once a check is used
    using entry = std::pair<int, int>;
    std::priority_queue<entry, std::vector<entry>, std::greater<>> easiest;
    for (int row = 0; row < static_cast<int>(checks.size()); ++row) {
        for (const int column : checks[row]) {
            if (!known[column]) {
                rows[column].push_back(row);
                ++unknowns[row];
            }
        }
        easiest.emplace(unknowns[row], row);
    }

    std::vector<int> assumed;
    while (!easiest.empty()) {
        const auto [count, row] = easiest.top();
        easiest.pop();
        if (count != unknowns[row])
            continue;
        unknowns[row] = -1;
        auto& check = (count == 0 ? d_left : d_steps).emplace_back(checks[row]);
        // The check gives its unknown of lowest degree; the others go into the gap.
        std::stable_sort(check.begin(), check.end(), [&](int one, int other) {
            return std::pair(bool(known[one]), rows[one].size()) <
                   std::pair(bool(known[other]), rows[other].size());
        });
        for (int i = 0; i < count; ++i) {
            known[check[i]] = true;
            if (i > 0)
                assumed.push_back(check[i]);
            for (const int other : rows[check[i]])
                if (unknowns[other] > 0)
                    easiest.emplace(--unknowns[other], other);
        }
    }
    std::sort(assumed.rbegin(), assumed.rend());
    return assumed;
}

void check_solver::eliminate(int columns, const std::vector<int>& candidates)
{
    const std::size_t gap = d_left.size();
    if (gap == 0)
        return;
    require(gap <= max_gap && gap <= max_dense_bits / columns,
            "encoding this matrix of {} columns takes a dense system of {} checks, but "
            "the most "
            "is {}; put parities that are near triangular on the right",
            columns, gap, std::min(max_gap, max_dense_bits / columns));

    std::vector<bits> changes(columns, bits(gap));
    for (std::size_t row = 0; row < gap; ++row)
        for (const int column : d_left[row])
            changes[column].set(row);
    for (auto step = d_steps.rbegin(); step != d_steps.rend(); ++step)
        for (auto column = step->begin() + 1; column != step->end(); ++column)
            changes[*column] ^= changes[step->front()];

    for (auto column = candidates.begin();
         column != candidates.end() && d_gap.size() < gap; ++column) {
        remedy next{ 0, changes[*column], bits(gap) };
        for (const auto& earlier : d_remedies) {
            if (next.change.test(earlier.pivot)) {
                next.change ^= earlier.change;
                next.flips ^= earlier.flips;
            }
        }
        if (next.change.none())
            continue;
        next.pivot = next.change.find_first();
        next.flips.set(d_gap.size());
        d_gap.push_back(*column);
        d_remedies.push_back(std::move(next));
    }
}

void check_solver::substitute(std::uint8_t* word) const
{
    for (const auto& step : d_steps)
        word[step[0]] = parity(word, step.begin() + 1, step.end());
}

void check_solver::solve(std::uint8_t* word) const
{
    substitute(word);
    if (d_gap.empty())
        return;
    bits unmet(d_left.size()), flips(d_left.size());
    for (std::size_t row = 0; row < d_left.size(); ++row)
        unmet[row] = parity(word, d_left[row].begin(), d_left[row].end()) != 0;
    for (const auto& each : d_remedies) {
        if (unmet.test(each.pivot)) {
            unmet ^= each.change;
            flips ^= each.flips;
        }
    }
    for (std::size_t i = 0; i < d_gap.size(); ++i)
        word[d_gap[i]] = flips[i] ? 1 : 0;
    substitute(word);
}

} // namespace gr::jscc::ldpc
