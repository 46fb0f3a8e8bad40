// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>

namespace gr::jscc::link {

/*!
 * A frame's progress is the information that has come, over what it holds. This learns
 * the progress at which frames decode with ease: near its threshold, a percent more saves
 * a third of the iterations.
 *
 * Each frame proposes a margin from its own progress. A sum of nudges would overshoot,
 * since a hundred frames are on their way when the margin moves.
 */
class margin_learner
{
public:
    //! It aims at \p patience iterations, and remembers so many frames.
    margin_learner(double first, int patience = 16, int memory = 24)
        : d_margin(first), d_patience(patience), d_memory(memory)
    {
    }

    double value() const { return d_margin; }
    bool is_worth_a_try(double progress) const
    {
        return progress >= d_margin - shortfall;
    }
    //! The factor on a frame's progress after so many \p failures.
    static double growth(int failures)
    {
        return 1 + first_step * std::pow(2, failures - 1);
    }

    void learn(double progress, bool has_decoded, int iterations)
    {
        const double slowness =
            has_decoded ? std::min(double(iterations) / d_patience - 1, 1.0) : 2;
        const double proposed =
            std::min(progress, d_margin + first_step) * (1 + first_step * slowness);
        // One that got more than it needed, as when the SNR rose, does not raise it.
        if ((proposed > d_margin) == (slowness > 0))
            d_margin = std::clamp(d_margin + (proposed - d_margin) / d_memory, 0.9, 1.9);
    }

private:
    static constexpr double shortfall = 0.025, first_step = 0.03;

    double d_margin;
    int d_patience, d_memory;
};

//! In whole units, so that frames that want about the same can share a piece.
inline int increment_for(double symbols, int held, int most)
{
    const int unit = std::max(held / 48, 16);
    return int(std::min<double>(unit * std::max(std::ceil(symbols / unit), 1.0),
                                std::max((most - held) / 2, 1)));
}

} // namespace gr::jscc::link
