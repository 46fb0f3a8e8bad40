// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/decoder_engine.h"

#include <cmath>
#include <utility>

namespace gr::jscc::rcm {

//! Decides from the expected number of wrong bits when to stop.
class progress
{
public:
    //! With \p strong_parities, hardly any pattern of a few wrong bits meets them all.
    explicit progress(bool strong_parities = false)
        : d_allowed(strong_parities ? 1 : few_errors)
    {
    }

    void note(double expected_errors, bool parities_hold, bool parities_speak)
    {
        d_settled = expected_errors < 1 ? d_settled + 1 : 0;
        d_done = (parities_hold && expected_errors < d_allowed) || d_settled >= 4;
        d_idle = expected_errors < 0.995 * d_least ? 0 : d_idle + 1;
        d_least = d_idle == 0 ? expected_errors : d_least;
        if (d_idle >= 3 && parities_speak && !std::exchange(d_oscillates, true))
            d_least = INFINITY;
    }

    //! What was expected under another noise variance is no mark to beat.
    void forget()
    {
        d_least = INFINITY;
        d_settled = 0;
    }

    bool done() const { return d_done; }
    //! A user with no CRC has converged if it expects fewer wrong bits than this.
    double allowed() const { return d_done ? d_allowed : few_errors; }
    bool stuck() const { return d_idle >= (d_oscillates ? 24 : 12); }
    //! Near the end, sums and parities can pass a few wrong bits back and forth.
    bool oscillates() const { return d_oscillates; }

private:
    double d_allowed;
    double d_least = INFINITY;
    int d_settled = 0, d_idle = 0;
    bool d_done = false, d_oscillates = false;
};

} // namespace gr::jscc::rcm
