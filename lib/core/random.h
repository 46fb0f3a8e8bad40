// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <numeric>
#include <random>
#include <vector>

namespace gr::jscc {

//! Keeps the draws for different jobs apart, even under one seed.
enum class purpose : std::uint32_t {
    graph,
    source,
    noise,
    digest,
    fading,
    radio,
    header
};

/*!
 * The standard fixes mt19937_64 and seed_seq bit for bit, but not its distributions or
 * std::shuffle. Stored codes depend on every draw here: none may change.
 */
class generator : public std::mt19937_64
{
public:
    generator(std::uint64_t seed, purpose use, std::uint64_t stream)
    {
        std::seed_seq sequence{ seed & 0xffffffff, seed >> 32,
                                static_cast<std::uint64_t>(use), stream & 0xffffffff,
                                stream >> 32 };
        std::mt19937_64::seed(sequence);
    }

    int below(std::size_t bound) { return static_cast<int>((*this)() % bound); }

    //! Uniform from 0 to just under 1.
    double fraction() { return double((*this)() >> 11) * 0x1p-53; }

    //! The index of one of \p outcomes, each with its \p probability.
    template <typename Outcome, typename Probability>
    std::size_t pick(const std::vector<Outcome>& outcomes, Probability probability)
    {
        double rest = fraction();
        std::size_t index = 0;
        for (; index + 1 < outcomes.size() && rest >= probability(outcomes[index]);
             ++index)
            rest -= probability(outcomes[index]);
        return index;
    }

    template <typename T>
    void shuffle(std::vector<T>& values)
    {
        for (std::size_t left = values.size(); left > 1; --left)
            std::swap(values[left - 1], values[below(left)]);
    }

    std::vector<int> permutation(int size)
    {
        std::vector<int> order(size);
        std::iota(order.begin(), order.end(), 0);
        shuffle(order);
        return order;
    }
};

} // namespace gr::jscc
