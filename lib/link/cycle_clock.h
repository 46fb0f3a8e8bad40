// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/link.h>

#include <algorithm>

namespace gr::jscc::link {

//! When each cycle begins, in samples from the first. Short cycles answer sooner, and
//! long ones spend less on their beacons.
class cycle_clock
{
public:
    explicit cycle_clock(const link_settings& given)
        : d_shortest(std::max(
              int(std::clamp(1.2 * given.latency, 0.024, 0.1) * given.sample_rate),
              least_period)),
          d_longest(int(0.1 * given.sample_rate)), d_before(d_shortest),
          d_period(d_shortest)
    {
    }

    int shortest() const { return d_shortest; }
    //! Of the cycles that are still to be granted.
    int period() const { return d_period; }
    //! These two hold for the cycles that have not yet passed. They count from 1.
    int period_of(std::uint64_t cycle) const
    {
        return cycle < d_change ? d_before : d_period;
    }
    std::int64_t start_of(std::uint64_t cycle) const
    {
        return d_start + std::int64_t(cycle - d_change) * period_of(cycle);
    }

    //! The samples that a cycle's beacon took from the stations' data.
    void note_overhead(int samples)
    {
        d_overhead += (samples - d_overhead) / settling_cycles;
        d_idle_cycles = samples > 0 ? 0 : std::min(d_idle_cycles + 1, settling_cycles);
        if (is_idle())
            d_overhead = 0;
    }

    //! May change the period from the \p later cycle on.
    void adapt(std::uint64_t cycle, std::uint64_t later)
    {
        const bool doubles = d_overhead > d_period / 7.0 && 2 * d_period <= d_longest;
        const bool halves = d_overhead < d_period / 24.0 && d_period > d_shortest;
        if (cycle < d_change + settling_cycles || !(doubles || halves))
            return;
        d_start = start_of(later);
        d_change = later;
        d_before = d_period;
        d_period = doubles ? 2 * d_period : is_idle() ? d_shortest : d_period / 2;
    }

private:
    static constexpr int least_period = 24000, settling_cycles = 8;

    bool is_idle() const { return d_idle_cycles == settling_cycles; }

    int d_shortest, d_longest, d_before, d_period, d_idle_cycles = 0;
    std::uint64_t d_change = 1;
    std::int64_t d_start = 0; // of that cycle
    double d_overhead = 0;
};

} // namespace gr::jscc::link
