// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/format.h"

namespace gr::jscc::link {

/*!
 * Whether a stream's new frames may count on side information. When a relation ends,
 * those on their way are lost. So no more are put at stake than the relation has saved,
 * and after a loss the stream does without for a while.
 */
class side_trust
{
public:
    bool allows_more() const { return d_credit >= 1 && !is_broken() && d_failing < 0.75; }
    //! Frames that fail are then sent again in full.
    bool is_broken() const { return d_confirmed < d_broken_until; }

    void note_cut() { d_credit -= 1; }

    //! With the frame's \p failures so far. True if this try breaks the trust.
    bool note_try(std::uint64_t offset, bool has_decoded, int failures)
    {
        d_failing += ((has_decoded ? 0 : 1) - d_failing) / 8;
        d_credit = std::min(d_credit + (has_decoded ? 3 : 0), most_credit);
        if (has_decoded || failures < (d_failing > 0.85 ? 1 : 4))
            return false;
        const bool is_soon = offset < d_broken_until + longest_pause;
        if (!is_broken())
            d_pause =
                std::clamp(is_soon ? 4 * d_pause : 0, shortest_pause, longest_pause);
        d_broken_until = std::max(d_broken_until, offset + d_pause);
        d_failing = 0;
        d_credit = first_credit;
        return true;
    }

    //! For each frame. A doubt must fade, or it would never be tested.
    void note_confirmed(std::uint64_t end)
    {
        d_confirmed = end;
        d_failing *= 1 - fading;
        d_credit += fading;
    }

private:
    static constexpr double first_credit = 10, most_credit = 2000, fading = 1 / 64.0;
    //! In bytes. The first lets the hub see anew how the streams are related.
    static constexpr std::uint64_t shortest_pause = std::uint64_t{ 16 } * frame_bytes,
                                   longest_pause = 64 * shortest_pause;

    double d_credit = first_credit; // in frames
    double d_failing = 0;           // the share of the last tries
    std::uint64_t d_confirmed = 0, d_broken_until = 0, d_pause = 0;
};

} // namespace gr::jscc::link
