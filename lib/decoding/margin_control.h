// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>

namespace gr::jscc {

/*!
 * Learns by how much the information received must exceed the entropy. The first round of
 * a frame aims where most frames decode, and do so in few iterations: near its threshold,
 * a percent more symbols saves a third of them. Later rounds add a step, and then ever
 * more.
 */
class margin_control
{
public:
    //! It aims at \p patience iterations.
    margin_control(int bits, int users, int patience)
        : d_margin(1.06 + 0.02 * users + 1 / std::sqrt(bits)),
          d_step(2 / std::sqrt(bits)), d_least_step(d_step), d_patience(patience)
    {
    }

    double first() const { return d_margin; }
    //! The factor on the information after so many \p failures, from 1 on.
    double growth(int failures) const
    {
        return 1 + std::min(d_step * std::pow(1.7, failures - 1), 1.0);
    }

    //! A frame has decoded after so many \p failures, of which the last had \p overrun
    //! times the first round's symbols. The try that succeeded took \p iterations.
    //! A round is repeated if any of its \p groups fails, so each must fail more rarely.
    void learn(int failures, double overrun, int iterations, int groups = 1)
    {
        // The first frames move it most.
        const double nudge = std::max(d_least_step / 12, 0.04 / ++d_frames);
        if (failures == 0) {
            const double slowness =
                std::clamp(double(iterations) / d_patience - 1, -0.7, 0.15);
            d_margin = std::max(d_margin * (1 + 3 * nudge * slowness / groups), 1.0);
        } else {
            // One odd frame must not move a margin that has settled.
            const bool is_odd = d_frames > settled_frames && !d_missed_far;
            d_margin *= std::min(1 + 3 * nudge, growth(1)) *
                        (is_odd ? 1 : std::min(overrun, 2.0));
        }
        d_missed_far = failures > 1;
        if (d_frames > settled_frames)
            d_step = std::clamp(d_step * (failures > 1 ? 1.2 : 0.99), d_least_step, 0.25);
    }

private:
    static constexpr int settled_frames = 4;

    double d_margin, d_step, d_least_step;
    int d_patience, d_frames = 0;
    bool d_missed_far = false;
};

} // namespace gr::jscc
