// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <utility>

namespace gr::jscc::transport {

//! A protocol is told the time in seconds, and names its next deadline, which may be
//! this.
constexpr double never = std::numeric_limits<double>::infinity();

//! By how much \p serial is ahead of \p base, the short way round (RFC 1982).
constexpr std::int64_t
serial_distance(std::uint64_t serial, std::uint64_t base, std::uint64_t modulus)
{
    const std::uint64_t ahead = (serial % modulus + modulus - base % modulus) % modulus;
    return std::int64_t(ahead) - std::int64_t(2 * ahead < modulus ? 0 : modulus);
}

//! Gives numbered items out in order and once each, and counts those that never came.
template <typename Item>
class sequence_window
{
public:
    struct released {
        std::uint64_t number;
        std::uint64_t lost; //!< Just before it.
        Item item;
    };

    //! The first number that is neither released nor given up.
    std::uint64_t next() const { return d_next; }
    std::size_t waiting() const { return d_waiting.size(); }
    bool is_news(std::uint64_t number) const
    {
        return number >= d_next && d_waiting.count(number) == 0;
    }

    //! The whole number that is nearest to those so far. Nothing if it is below 0.
    std::optional<std::uint64_t> unwrap(std::uint64_t serial, std::uint64_t modulus)
    {
        const auto highest = std::int64_t(d_highest.value_or(serial));
        const std::int64_t number = highest + serial_distance(serial, highest, modulus);
        d_highest = std::max(highest, number);
        return number < 0 ? std::nullopt : std::optional(number);
    }

    //! A repeat, or what has been given up, is dropped.
    void add(std::uint64_t number, Item item)
    {
        if (is_news(number))
            d_waiting.emplace(number, std::move(item));
    }

    //! Waits no longer for the numbers below \p number.
    void give_up_before(std::uint64_t number)
    {
        d_waiting.erase(d_waiting.begin(), d_waiting.lower_bound(number));
        d_lost += std::max(number, d_next) - d_next;
        d_next = std::max(number, d_next);
    }

    //! The next item. If \p gives_up, the first that waits, whatever is missing before
    //! it.
    std::optional<released> release(bool gives_up = false)
    {
        if (gives_up && !d_waiting.empty())
            give_up_before(d_waiting.begin()->first);
        auto found = d_waiting.extract(d_next);
        if (found.empty())
            return std::nullopt;
        return released{ d_next++, std::exchange(d_lost, 0), std::move(found.mapped()) };
    }

private:
    std::map<std::uint64_t, Item> d_waiting;
    std::uint64_t d_next = 0, d_lost = 0;
    std::optional<std::uint64_t> d_highest;
};

} // namespace gr::jscc::transport
