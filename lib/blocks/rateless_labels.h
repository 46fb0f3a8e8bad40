// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The rateless protocol's increments as tags, and its answers as messages.
#include "blocks/frame_tag.h"
#include "transport/rateless.h"

namespace gr::jscc {

inline pmt::pmt_t increment_label(std::uint64_t number, const transport::increment_id& id)
{
    return with_numbers(frame_label(number), { { "session", id.session },
                                               { "sequence", id.oldest + id.lag },
                                               { "offset", id.offset },
                                               { "oldest", id.oldest } });
}

inline std::optional<transport::increment_id> increment_in(const pmt::pmt_t& label)
{
    const auto numbers = numbers_in(label, { "session", "sequence", "offset", "oldest" });
    if (numbers.empty() || numbers[1] - numbers[3] >= transport::most_frames_in_flight)
        return std::nullopt;
    return transport::increment_id{ transport::session_id(numbers[0]), numbers[3],
                                    numbers[1] - numbers[3], numbers[2] };
}

inline pmt::pmt_t answer_message(std::uint64_t number,
                                 const transport::rateless_answer& answer)
{
    const auto message =
        with_numbers(frame_label(number), { { "session", answer.session },
                                            { "receiver", answer.receiver },
                                            { "sequence", answer.sequence },
                                            { "confirmed", answer.confirmed },
                                            { "modulus", answer.modulus },
                                            { "offset", answer.offset } });
    return with(with(message, "ok", pmt::from_bool(answer.ok)), "gap",
                pmt::from_bool(answer.gap));
}

inline std::optional<transport::rateless_answer> answer_in(const pmt::pmt_t& message)
{
    const auto numbers = numbers_in(
        message, { "session", "receiver", "sequence", "confirmed", "modulus", "offset" });
    if (numbers.empty())
        return std::nullopt;
    return transport::rateless_answer{ transport::session_id(numbers[0]),
                                       transport::session_id(numbers[1]),
                                       numbers[2],
                                       numbers[3],
                                       numbers[4],
                                       numbers[5],
                                       pmt::eq(entry(message, "ok"), pmt::PMT_T),
                                       pmt::eq(entry(message, "gap"), pmt::PMT_T) };
}

} // namespace gr::jscc
