// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/channel_model.h>

#include <array>
#include <map>
#include <vector>

namespace gr::jscc::analysis {

constexpr int levels = 64;
constexpr double level_step = 0.25;

/*!
 * The law of the size of a message, on a grid of LLRs. A true LLR's size also gives the
 * odds of its sign, so this is the whole density.
 */
struct density {
    std::array<double, levels> mass{};

    static density at(int level);
    static density erased() { return at(0); }
    static density sure() { return at(levels - 1); }

    void add(const density& other, double weight);
    //! Adds evidence of the given weights for 0 and for 1, keeping its entropy.
    void add_evidence(double for_zero, double for_one);
    //! Rounding errors would grow with every power.
    density normalised() const;
    double dot(const density& other) const;
    double entropy() const;
};

//! Two independent messages about one bit.
density at_bit(const density& one, const density& other);

//! What messages about two bits say about their sum.
density at_check(const density& one, const density& other);

//! The vector whose dot product with any x is at_bit(\p other, x).entropy().
density entropy_against(const density& other);

//! Combines copies of one density, and remembers the results.
class powers
{
public:
    static powers of_bit(const density& base)
    {
        return { at_bit, density::erased(), base };
    }
    static powers of_check(const density& base)
    {
        return { at_check, density::sure(), base };
    }

    const density& operator()(int count);

private:
    using rule = density (*)(const density&, const density&);
    powers(rule combine, const density& neutral, const density& base)
        : d_combine(combine), d_known{ { 0, neutral }, { 1, base } }
    {
    }

    rule d_combine;
    std::map<int, density> d_known;
};

} // namespace gr::jscc::analysis
