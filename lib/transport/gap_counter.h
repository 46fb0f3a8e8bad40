// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

namespace gr::jscc {

/*!
 * Counts the frames that a sequence of numbers skips. A restart is no loss, and neither
 * is the jump to a number out of sequence, which the next one gives away by going on from
 * before it.
 */
class gap_counter
{
public:
    //! A longer jump means that a sender began anew.
    static constexpr std::uint64_t longest_gap = 1 << 20;

    //! Says where the numbers begin, unless some have come.
    void begin_at(std::uint64_t number) { d_expected = d_expected.value_or(number); }

    void note(std::uint64_t number)
    {
        // The differences wrap, so that a fall is a jump of great length.
        std::uint64_t gap = number - d_expected.value_or(number);
        if (d_before && number - *d_before < gap) {
            d_lost -= d_latest_gap;
            gap = number == *d_before ? 0 : number - *d_before - 1;
        }
        d_before = gap == 0 ? std::nullopt : d_expected;
        d_latest_gap = gap < longest_gap ? gap : 0;
        d_lost += d_latest_gap;
        d_expected = number + 1;
    }

    //! Another thread may ask.
    std::uint64_t lost() const { return d_lost; }
    void reset()
    {
        d_lost = 0;
        d_latest_gap = 0;
    }

private:
    std::optional<std::uint64_t> d_expected;
    std::optional<std::uint64_t> d_before; // what was expected before the latest jump
    std::uint64_t d_latest_gap = 0;
    std::atomic<std::uint64_t> d_lost = 0;
};

} // namespace gr::jscc
