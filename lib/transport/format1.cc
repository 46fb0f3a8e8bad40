// SPDX-License-Identifier: GPL-3.0-or-later
#include "transport/format1.h"

namespace gr::jscc::transport::format1 {

session_id session_guess::of(std::uint64_t number, std::uint32_t fingerprint)
{
    constexpr std::size_t remembered_frames = 256;
    const auto seen = d_recent.find(number);
    if (seen != d_recent.end() ? seen->second != fingerprint
                               : number + remembered_frames < highest())
        restart();
    d_recent[number] = fingerprint;
    if (d_recent.size() > remembered_frames)
        d_recent.erase(d_recent.begin());
    return d_session;
}

void session_guess::restart()
{
    ++d_session;
    d_recent.clear();
}

// A frame opens with the place of its first message, or 0xffff. The count is 0 in a
// sender's first frame alone, and then runs from 1 to 65,535 and round again.
std::optional<message_frame>
message_reader::read(int address, std::uint64_t count, const byte_vector& payload)
{
    field_reader fields(payload, "a frame");
    const std::uint64_t pointer = fields.take(2);
    if (pointer != 0xffff && pointer >= fields.left())
        return std::nullopt;
    session_guess& sessions = d_senders[address];
    if (count == 0)
        sessions.restart();
    const auto highest = std::int64_t(sessions.highest());
    const std::int64_t nearest = highest + serial_distance(count, highest, 0xffff);
    const std::uint64_t number = nearest > 0 ? nearest : count;
    return message_frame{ sessions.of(number, crc_of(payload)), number, pointer,
                          fields.take_rest() };
}

// From the top: the session (4 bits), the sequence (6), its lag (4), and the increment
// (10).
increment_id increment_of(std::uint64_t number, int increment)
{
    const std::uint64_t lag = number >> 10 & 15;
    return { session_id(number >> 20), ((number >> 14) - lag) % 64, lag,
             number % 1024 * increment, 64 };
}

} // namespace gr::jscc::transport::format1
