// SPDX-License-Identifier: GPL-3.0-or-later
// Ordered-statistics decoding of order 0 (Fossorier and Lin, 1995), on posteriors: solves
//     H e = syndrome
// with e on the least reliable columns. They join one by one until the syndrome is in
// their span, which in a trapping set is long before the elimination fills in.
#include "codes/ldpc/ordered_statistics.h"

#include <numeric>

namespace gr::jscc::ldpc {
namespace {

//! Of the elimination, in entries: for each check, and in all.
constexpr std::size_t most_work_a_check = 2000, most_work = 20'000'000;

//! A sum of columns: its checks, and the columns in it, both sorted.
struct combination {
    std::vector<int> checks, columns;
};

void add(const std::vector<int>& term, std::vector<int>& sum)
{
    std::vector<int> result;
    std::set_symmetric_difference(term.begin(), term.end(), sum.begin(), sum.end(),
                                  std::back_inserter(result));
    sum = std::move(result);
}

//! An echelon form: each combination is filed under its last check.
class basis
{
public:
    explicit basis(std::size_t checks) : d_by_pivot(checks) {}

    bool is_exhausted() const
    {
        return d_work > std::min(most_work_a_check * d_by_pivot.size(), most_work);
    }

    //! True if \p sum is in the span. Otherwise its last check is then no pivot.
    bool reduce(combination& sum)
    {
        while (!sum.checks.empty()) {
            const combination& term = d_by_pivot[sum.checks.back()];
            if (term.checks.empty())
                return false;
            add(term.checks, sum.checks);
            add(term.columns, sum.columns);
            d_work += sum.checks.size() + sum.columns.size();
        }
        return true;
    }

    void insert(combination sum)
    {
        if (!reduce(sum))
            d_by_pivot[sum.checks.back()] = std::move(sum);
    }

private:
    std::vector<combination> d_by_pivot;
    std::size_t d_work = 0;
};

} // namespace

std::optional<std::vector<int>> least_reliable_flips(const check_list& checks,
                                                     const std::vector<int>& llrs)
{
    combination syndrome;
    for (int row = 0; row < int(checks.size()); ++row) {
        bool is_odd = false;
        for (const int column : checks[row])
            is_odd ^= llrs[column] > 0;
        if (is_odd)
            syndrome.checks.push_back(row);
    }
    // So many are no trapping set, but a word that only its source speaks for.
    if (syndrome.checks.size() > 64 + checks.size() / 16)
        return std::nullopt;
    std::vector<std::vector<int>> columns(llrs.size());
    for (int row = 0; row < int(checks.size()); ++row)
        for (const int column : checks[row])
            columns[column].push_back(row);

    // A posterior grows with its terms, be it right or wrong, until it saturates.
    const auto reliability = [&](int column) {
        const auto degree = std::clamp<std::size_t>(columns[column].size(), 1, 3);
        return std::abs(llrs[column]) / double(degree + 1);
    };
    std::vector<int> order(llrs.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int one, int other) {
        return reliability(one) < reliability(other);
    });
    order.resize(std::min(order.size(), checks.size()));

    basis span(checks.size());
    for (const int column : order) {
        if (span.reduce(syndrome))
            return syndrome.columns;
        if (span.is_exhausted())
            break;
        span.insert({ columns[column], { column } });
    }
    return std::nullopt;
}

} // namespace gr::jscc::ldpc
