// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "theory/density.h"

namespace gr::jscc::analysis {

/*!
 * The densities along the accumulator in front of an RA code, whose running sum replaces
 * the last bit of each period. It lies between the source's message a to a bit, and the
 * checks' message o to what is repeated in that bit's place.
 */
class first_accumulator
{
public:
    //! A kind of position, with its share of all.
    struct position {
        double share;
        density source_if_kept, source_if_replaced, checks;
    };

    //! A period of 0 stands for none.
    explicit first_accumulator(int period) : d_period(period) {}

    double replaced_share() const { return d_period == 0 ? 0 : 1.0 / d_period; }

    //! Moves the messages one period along the chain, in both directions.
    void advance(const std::vector<position>& positions);

    density to_source(bool replaced, const density& checks) const;
    density to_checks(bool replaced, const density& source) const;

private:
    int d_period;
    //! About the sum just before a replaced bit and just after it, each from its own
    //! side.
    density d_before = density::erased(), d_after = density::erased();
    //! About a bit that is kept, from both sides.
    density d_beside = density::erased();
};

} // namespace gr::jscc::analysis
