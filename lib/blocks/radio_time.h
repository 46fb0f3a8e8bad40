// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tag.h"

#include <cmath>

namespace gr::jscc {

//! As UHD tags it: whole seconds and their fraction.
struct radio_time {
    std::uint64_t whole = 0;
    double fraction = 0;

    radio_time later_by(double seconds) const
    {
        const double sum = fraction + seconds;
        return { whole + std::int64_t(std::floor(sum)), sum - std::floor(sum) };
    }
    double seconds() const { return double(whole) + fraction; }
    pmt::pmt_t as_tuple() const
    {
        return pmt::make_tuple(pmt::from_uint64(whole), pmt::from_double(fraction));
    }
};

//! From a tuple, from a pair as gr-pdu has it, or from seconds.
inline std::optional<radio_time> time_in(const pmt::pmt_t& value)
{
    pmt::pmt_t whole = pmt::from_long(0), rest = value;
    if (pmt::is_tuple(value) && pmt::length(value) == 2) {
        whole = pmt::tuple_ref(value, 0);
        rest = pmt::tuple_ref(value, 1);
    } else if (pmt::is_pair(value)) {
        whole = pmt::car(value);
        rest = pmt::cdr(value);
    }
    const double seconds =
        pmt::is_real(rest) || pmt::is_integer(rest) ? pmt::to_double(rest) : NAN;
    const auto count = frame_number(whole);
    if (!count || !(seconds >= 0 && seconds < 1e15))
        return std::nullopt;
    return radio_time{ *count }.later_by(seconds);
}

} // namespace gr::jscc
