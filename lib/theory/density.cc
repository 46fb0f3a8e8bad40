// SPDX-License-Identifier: GPL-3.0-or-later
#include "theory/density.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc::analysis {
namespace {

constexpr double negligible = 1e-16;

double entropy_at(double size)
{
    const double odds = std::exp(-size);
    return (std::log1p(odds) + size * odds / (1 + odds)) / M_LN2;
}

//! A size as a mix of two neighbouring levels that has the same entropy.
struct split {
    explicit split(double size = 0)
        : lower(static_cast<int>(std::min(size / level_step, levels - 2.0)))
    {
        const double low = entropy_at(lower * level_step);
        const double high = entropy_at((lower + 1) * level_step);
        upper_share =
            std::clamp((low - entropy_at(std::min(size, 50.0))) / (low - high), 0.0, 1.0);
    }

    void deposit(double weight, density& into) const
    {
        into.mass[lower] += weight * (1 - upper_share);
        into.mass[lower + 1] += weight * upper_share;
    }

    int lower;
    double upper_share;
};

struct tables {
    tables()
    {
        for (int i = 0; i < levels; ++i) {
            entropy.mass[i] = entropy_at(i * level_step);
            bias[i] = std::tanh(i * level_step / 2);
        }
        for (int i = 0; i < levels; ++i) {
            for (int j = 0; j < levels; ++j) {
                const double agree = (1 + bias[i] * bias[j]) / 2;
                check[i][j] = split(2 * std::atanh(bias[i] * bias[j]));
                pair_entropy[i].mass[j] =
                    agree * entropy.mass[std::min(i + j, levels - 1)] +
                    (1 - agree) * entropy.mass[std::abs(i - j)];
            }
        }
    }

    density entropy;
    std::array<double, levels> bias{};
    std::array<std::array<split, levels>, levels> check;
    std::array<density, levels> pair_entropy;
};

const tables& table()
{
    static const tables all;
    return all;
}

} // namespace

density density::at(int level)
{
    density result;
    result.mass[level] = 1;
    return result;
}

void density::add(const density& other, double weight)
{
    for (int i = 0; i < levels; ++i)
        mass[i] += weight * other.mass[i];
}

void density::add_evidence(double for_zero, double for_one)
{
    if (for_zero + for_one > negligible)
        split(std::abs(std::log(for_one / for_zero))).deposit(for_zero + for_one, *this);
}

density density::normalised() const
{
    const double sum = std::accumulate(mass.begin(), mass.end(), 0.0);
    if (sum <= 0)
        return erased();
    density result;
    for (int i = 0; i < levels; ++i)
        result.mass[i] = mass[i] > negligible * sum ? mass[i] / sum : 0;
    return result;
}

double density::dot(const density& other) const
{
    return std::inner_product(mass.begin(), mass.end(), other.mass.begin(), 0.0);
}

double density::entropy() const { return dot(table().entropy); }

density at_bit(const density& one, const density& other)
{
    // A convolution of signed values, folded back to sizes.
    const auto& bias = table().bias;
    std::array<double, 2 * levels> signed_other{};
    for (int j = 0; j < levels; ++j) {
        signed_other[levels + j] += other.mass[j] * (1 + bias[j]) / 2;
        signed_other[levels - j] += other.mass[j] * (1 - bias[j]) / 2;
    }
    std::array<double, 4 * levels> sums{};
    for (int i = 0; i < levels; ++i) {
        if (one.mass[i] == 0)
            continue;
        const double right = one.mass[i] * (1 + bias[i]) / 2;
        const double wrong = one.mass[i] - right;
        for (int j = 0; j < 2 * levels; ++j)
            sums[levels + i + j] += right * signed_other[j];
        for (int j = 0; j < 2 * levels; ++j)
            sums[levels - i + j] += wrong * signed_other[j];
    }
    density result;
    for (int k = 0; k < 4 * levels; ++k)
        result.mass[std::min(std::abs(k - 2 * levels), levels - 1)] += sums[k];
    return result.normalised();
}

density at_check(const density& one, const density& other)
{
    const auto& check = table().check;
    density result;
    for (int i = 0; i < levels; ++i) {
        for (int j = i; j < levels; ++j) {
            const double weight =
                one.mass[i] * other.mass[j] + (i == j ? 0 : one.mass[j] * other.mass[i]);
            check[i][j].deposit(weight, result);
        }
    }
    return result.normalised();
}

density entropy_against(const density& other)
{
    density result;
    for (int i = 0; i < levels; ++i)
        result.add(table().pair_entropy[i], other.mass[i]);
    return result;
}

const density& powers::operator()(int count)
{
    auto below = std::prev(d_known.upper_bound(count));
    if (below->first == count)
        return below->second;
    const int part = std::max(below->first, count / 2);
    const density& first = (*this)(part);
    const density result = d_combine(first, (*this)(count - part));
    return d_known[count] = result;
}

} // namespace gr::jscc::analysis
