// SPDX-License-Identifier: GPL-3.0-or-later
// A memoryless law as a factor on the users' bits x at one position, with evidence L_v:
//     message_u = ln sum_{x: x_u = 1} P(x) e^(sum_{v != u} x_v L_v)
//                 - (the same for x_u = 0).
// Messages are 16-bit LLRs, and counts are floats. See Shahid and Yahampath (2014).
#include "sources/law_node.h"

#include "core/laws.h"

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/law_node.cc"
#include <hwy/foreach_target.h>

#include "core/soft_value-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! Sums the users out of the law from the last on, until only the first is left.
template <int Users>
void marginalise(const soft* log_law,
                 const evidence* given,
                 std::size_t bits,
                 soft* prior)
{
    // Copies, which no store can change.
    evidence users[Users];
    softs logs[1 << Users];
    std::copy_n(given, Users, users);
    for (int combination = 0; combination < 1 << Users; ++combination)
        logs[combination] = all_softs(log_law[combination]);

    const softs zero = all_softs(0);
    for (std::size_t i = 0; i < bits; i += soft_lanes) {
        softs terms[1 << Users];
        for (int combination = 0; combination < 1 << Users; ++combination)
            terms[combination] = logs[combination];
        for (int other = Users - 1; other > 0; --other) {
            const softs told = hn::Add(load(users[other].channel + i),
                                       load_limited(users[other].checks + i));
            // Only the unlikely value pays, so no sum can overflow.
            const softs if_zero = hn::Neg(hn::Max(told, zero));
            const softs if_one = hn::Min(told, zero);
            for (int rest = 0; rest < 1 << other; ++rest)
                terms[rest] = log_sum(hn::Add(terms[2 * rest], if_zero),
                                      hn::Add(terms[2 * rest + 1], if_one));
        }
        softs message = hn::Sub(terms[1], terms[0]);
        if (bits - i < soft_lanes)
            message = hn::IfThenElseZero(hn::FirstN(soft_tag(), bits - i), message);
        store(hn::Add(load(users[0].channel + i), message), prior + i);
    }
}

template <int Users>
void count(const float* law, const evidence* users, std::size_t bits, double* counts)
{
    constexpr int combinations = 1 << Users;
    for (std::size_t start = 0; start < bits; start += float_run) {
        floats sums[combinations];
        for (floats& sum : sums)
            sum = all_floats(0);
        for (std::size_t i = start; i < std::min(start + float_run, bits);
             i += float_lanes) {
            floats weights[combinations];
            weights[0] = all_floats(1);
            for (int user = 0; user < Users; ++user) {
                const floats one =
                    probability_of_one(hn::Add(load_nats(users[user].channel + i),
                                               load_nats(users[user].checks + i)));
                for (int earlier = (1 << user) - 1; earlier >= 0; --earlier) {
                    weights[2 * earlier + 1] = hn::Mul(weights[earlier], one);
                    weights[2 * earlier] =
                        hn::Sub(weights[earlier], weights[2 * earlier + 1]);
                }
            }
            floats total = all_floats(0);
            for (int each = 0; each < combinations; ++each) {
                weights[each] = hn::Mul(weights[each], all_floats(law[each]));
                total = hn::Add(total, weights[each]);
            }
            const floats share = hn::Div(before(i, bits), total);
            for (int each = 0; each < combinations; ++each)
                sums[each] = hn::MulAdd(weights[each], share, sums[each]);
        }
        for (int each = 0; each < combinations; ++each)
            counts[each] += lane_sum(sums[each]);
    }
}

//! Calls \p kernel with the number of users as a constant.
template <int Users = 1, typename Kernel>
void with_constant(std::size_t users, Kernel kernel)
{
    if constexpr (Users < source_model::max_users)
        if (users > Users)
            return with_constant<Users + 1>(users, kernel);
    kernel(std::integral_constant<int, Users>());
}

void marginalise_law(const soft* log_law,
                     const evidence_list& users,
                     std::size_t bits,
                     soft* prior)
{
    with_constant(users.size(), [&](auto each) {
        marginalise<each()>(log_law, users.data(), bits, prior);
    });
}

void count_combinations(const float* law,
                        const evidence_list& users,
                        std::size_t bits,
                        double* counts)
{
    with_constant(users.size(),
                  [&](auto each) { count<each()>(law, users.data(), bits, counts); });
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(marginalise_law);
HWY_EXPORT(count_combinations);
} // namespace

std::vector<double> expected_combinations(const std::vector<double>& law,
                                          const evidence_list& users,
                                          std::size_t bits)
{
    auto positive = log_law(law);
    for (auto& value : positive)
        value = std::exp(value);
    std::vector<double> counts(law.size());
    const auto kernel = HWY_DYNAMIC_DISPATCH(count_combinations);
    kernel(positive.data(), users, bits, counts.data());
    return counts;
}

void law_messages(const std::vector<double>& law,
                  const evidence_list& users,
                  int user,
                  std::size_t bits,
                  soft* prior)
{
    // The kernel serves the first user, so the users are rotated to put this one there.
    const std::size_t count = users.size();
    evidence_list rotated(count);
    std::rotate_copy(users.begin(), users.begin() + user, users.end(), rotated.begin());
    const auto logs = log_law(law);
    std::array<soft, log_table::static_capacity> table{};
    for (std::size_t each = 0; each < logs.size(); ++each)
        table[(each << user | each >> (count - user)) % logs.size()] =
            static_cast<soft>(std::lround(logs[each] * steps_per_nat));
    const auto kernel = HWY_DYNAMIC_DISPATCH(marginalise_law);
    kernel(table.data(), rotated, bits, prior);
}

std::vector<double> hastened_combinations(const std::vector<double>& law,
                                          const evidence_list& users,
                                          std::size_t bits)
{
    auto counts = expected_combinations(law, users, bits);
    std::vector<double> step(law.size());
    double farthest = 1000;
    for (std::size_t each = 0; each < law.size(); ++each) {
        if (law[each] < 1e-8)
            return counts;
        step[each] = counts[each] / double(bits) - law[each];
        if (step[each] < 0)
            farthest = std::min(farthest, -0.7 * law[each] / step[each]);
    }
    const auto moved = [&](double distance) {
        auto next = law;
        for (std::size_t each = 0; each < law.size(); ++each)
            next[each] += distance * step[each];
        return next;
    };
    const auto slope = [&](const std::vector<double>& at,
                           const std::vector<double>& seen) {
        double sum = 0;
        for (std::size_t each = 0; each < law.size(); ++each)
            sum += step[each] * (seen[each] / at[each] - double(bits));
        return sum;
    };

    // A smaller gain in log-likelihood could be chance, and a noisy law costs more.
    const double significant = 2 + double(law.size());
    const double here = slope(law, counts);
    if (farthest < 2 || here * farthest < significant)
        return counts;
    const auto probe = moved(farthest / 2);
    const double there = slope(probe, expected_combinations(probe, users, bits));
    const double peak = there < here
                            ? std::min(farthest / 2 * here / (here - there), farthest)
                            : farthest;
    if (peak < 2 || here * peak / 2 < significant)
        return counts;
    return expected_combinations(moved(peak), users, bits);
}

} // namespace gr::jscc
#endif
