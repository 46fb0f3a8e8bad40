// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The rateless protocols' increments as tags, and their answers as messages.
#include "blocks/frame_tag.h"
#include "transport/harq.h"
#include "transport/rateless.h"

namespace gr::jscc {

//! What goes with a frame through a protocol.
struct frame_tags {
    std::optional<std::uint64_t> number;
    std::vector<tag_t> tags;
};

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

struct round_head {
    transport::round_id id;
    transport::session_id sender;
    std::uint64_t number, symbols; //!< Of the frame, and real ones in this increment.
};

//! The round stands as the frame's number, by which a channel brings its users in step.
inline pmt::pmt_t round_label(const round_head& head)
{
    return with_numbers(frame_label(head.id.round), { { "receiver", head.id.receiver },
                                                      { "session", head.sender },
                                                      { "sequence", head.number },
                                                      { "symbols", head.symbols } });
}

inline std::optional<round_head> round_in(const pmt::pmt_t& label)
{
    const auto numbers =
        numbers_in(label, { "receiver", "frame", "session", "sequence", "symbols" });
    if (numbers.empty() || numbers[4] % 2 != 0 ||
        numbers[4] / 2 > harq_request::max_symbols)
        return std::nullopt;
    return round_head{ { transport::session_id(numbers[0]), numbers[1] },
                       transport::session_id(numbers[2]),
                       numbers[3],
                       numbers[4] };
}

inline pmt::pmt_t calls_message(const std::vector<transport::harq_call>& calls)
{
    const pmt::pmt_t users = pmt::make_vector(calls.size(), pmt::PMT_NIL);
    for (std::size_t user = 0; user < calls.size(); ++user) {
        const transport::harq_call& call = calls[user];
        const auto request = call.request.to_bytes();
        const auto own = with(pmt::make_dict(), "request",
                              pmt::init_u8vector(request.size(), request));
        pmt::vector_set(users, user,
                        with_numbers(own, { { "receiver", call.id.receiver },
                                            { "round", call.id.round },
                                            { "slot", call.slot },
                                            { "confirmed", call.confirmed_slot },
                                            { "crc", call.confirmed_crc } }));
    }
    return with(pmt::make_dict(), "users", users);
}

inline std::optional<transport::harq_call> call_in(const pmt::pmt_t& message,
                                                   std::size_t user)
{
    const pmt::pmt_t users = entry(message, "users");
    if (!pmt::is_vector(users) || user >= pmt::length(users))
        return std::nullopt;
    const pmt::pmt_t own = pmt::vector_ref(users, user), request = entry(own, "request");
    const auto numbers =
        numbers_in(own, { "receiver", "round", "slot", "confirmed", "crc" });
    if (numbers.empty() || !pmt::is_u8vector(request))
        return std::nullopt;
    return transport::harq_call{ { transport::session_id(numbers[0]), numbers[1] },
                                 numbers[2],
                                 harq_request::from_bytes(
                                     pmt::u8vector_elements(request)),
                                 numbers[3],
                                 std::uint32_t(numbers[4]) };
}

} // namespace gr::jscc
