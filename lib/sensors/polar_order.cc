// SPDX-License-Identifier: GPL-3.0-or-later
// Density evolution on mixtures of a few BSCs (Tal and Vardy, 2013). From the crossovers
// p and q of two bits a and b,
//     a xor b has p (1 - q) + q (1 - p);
//     b, given that, has p q / (p q + (1 - p)(1 - q)) where the two agree,
//                    and min(p (1 - q), q (1 - p)) / (their sum) where they do not.
// Every syndrome depends on the result, so these are operations that all CPUs round
// alike.
#include "sensors/polar_order.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::jscc {
namespace {

//! BSCs with similar crossovers are merged.
class mixture
{
public:
    void add(double share, double errors)
    {
        constexpr std::array<double, parts - 1> limits{ 0.4,  0.25, 0.1,  0.03,
                                                        5e-3, 5e-4, 2e-5, 2e-7 };
        const auto part = std::count_if(limits.begin(), limits.end(), [&](double limit) {
            return errors < limit * share;
        });
        d_shares[part] += share;
        d_errors[part] += errors;
    }

    double error_rate() const
    {
        return std::accumulate(d_errors.begin(), d_errors.end(), 0.0);
    }

    //! For a xor b, and then for b.
    std::array<mixture, 2> polarise(const mixture& other) const
    {
        std::array<mixture, 2> both;
        for (int i = 0; i < parts; ++i) {
            for (int j = 0; j < parts && d_shares[i] > least_share; ++j) {
                if (other.d_shares[j] <= least_share)
                    continue;
                const double first_wrong =
                    d_errors[i] * (other.d_shares[j] - other.d_errors[j]);
                const double second_wrong =
                    (d_shares[i] - d_errors[i]) * other.d_errors[j];
                const double share = d_shares[i] * other.d_shares[j];
                const double disagree = first_wrong + second_wrong;
                both[0].add(share, disagree);
                both[1].add(share - disagree, d_errors[i] * other.d_errors[j]);
                both[1].add(disagree, std::min(first_wrong, second_wrong));
            }
        }
        return both;
    }

private:
    static constexpr int parts = 9;
    static constexpr double least_share = 1e-30;

    std::array<double, parts> d_shares{}, d_errors{};
};

//! The first \p cut of \p size bits are like \p head, and the others like \p tail.
void evolve(
    const mixture& head, const mixture& tail, int cut, int size, double* error_rates)
{
    const int half = size / 2;
    const double worst =
        std::max(cut > 0 ? head.error_rate() : 0, cut < size ? tail.error_rate() : 0);
    if (size == 1 || worst < 1e-12) {
        std::fill_n(error_rates, size, worst);
        return;
    }
    const int child_cut = cut > half ? cut - half : cut;
    const auto heads = child_cut > 0 ? head.polarise(cut > half ? head : tail)
                                     : std::array<mixture, 2>();
    const auto tails = child_cut < half ? tail.polarise(cut > half ? head : tail)
                                        : std::array<mixture, 2>();
    evolve(heads[0], tails[0], child_cut, half, error_rates);
    evolve(heads[1], tails[1], child_cut, half, error_rates + half);
}

//! About the crossover of entropy \p h, by 4 p (1 - p) = h^(11/8).
double crossover_of(double h)
{
    const double eighth = std::sqrt(std::sqrt(std::sqrt(h)));
    return (1 - std::sqrt(1 - h * eighth * eighth * eighth)) / 2;
}

} // namespace

// Each step adds the bits that are least reliable for a source that needs about that
// rate.
std::vector<int> polar_order(int bits, int length)
{
    std::vector<int> order(bits);
    std::iota(order.begin(), order.end(), 0);
    std::vector<double> error_rates(length);
    mixture padding;
    padding.add(1, 0);
    for (int chosen = 0; chosen < bits;) {
        const int end =
            std::min(chosen + std::max(8, std::min(chosen / 4, bits / 24)), bits);
        mixture source;
        source.add(1, crossover_of(0.82 * end / bits));
        evolve(source, padding, bits, length, error_rates.data());
        const auto is_worse = [&](int one, int other) {
            return error_rates[one] != error_rates[other]
                       ? error_rates[one] > error_rates[other]
                       : one < other;
        };
        std::partial_sort(order.begin() + chosen, order.begin() + end, order.end(),
                          is_worse);
        chosen = end;
    }
    return order;
}

} // namespace gr::jscc
