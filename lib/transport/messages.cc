// SPDX-License-Identifier: GPL-3.0-or-later
#include "transport/messages.h"
#include "core/frame_sizes.h"
#include "transport/format1.h"
#include "transport/whitening.h"

namespace gr::jscc::transport {
namespace {

// A frame opens with a pointer to its first message, the session, and its number's top
// byte. A message has its length and number before it, and a CRC-32 behind.
constexpr std::size_t frame_head_bytes = 7, head_bytes = 4, crc_bytes = 4;
constexpr std::uint64_t air_counts = 1 << 16, frame_numbers = 1 << 24;
constexpr std::uint64_t message_numbers = 1 << 16, longest_message = 65535;
// Pointers count down from here, and stay clear of those of format 1, which count up.
constexpr std::uint64_t no_start = 0xfffe;
//! So that a busy sender leaves others their turn.
constexpr int longest_burst = 16;

bit_vector whitening_for(const code& code)
{
    require(code.users() == 1 && is_uniform(code.source()),
            "messages need a code for one user and uniform bits, such as packet-2048");
    require_range("the code's payload bits", code.source_bits(0), 64, 8 * 0xffff);
    return whitening(code.source_bits(0), 0x6a737061);
}

//! The bytes that a message's CRC covers, but for its own.
byte_vector head_of(int address, std::size_t length, std::uint64_t number)
{
    byte_vector bytes{ std::uint8_t(address) };
    put_field(bytes, length, 2);
    put_field(bytes, number, 2);
    return bytes;
}

message_frame read_frame(std::uint64_t count, const byte_vector& payload)
{
    field_reader fields(payload, "a frame");
    const std::uint64_t first_start = no_start - 1 - fields.take(2);
    const auto session = session_id(fields.take(4));
    const std::uint64_t number = fields.take(1) * air_counts + count;
    return { session, number, first_start, fields.take_rest() };
}

} // namespace

message_sender::message_sender(const code& code,
                               int address,
                               double delay,
                               std::size_t queue_bytes,
                               session_id session)
    : d_whitening(whitening_for(code)), d_address(address), d_delay(delay),
      d_body_bytes(d_whitening.size() / 8 - frame_head_bytes), d_queue_bytes(queue_bytes),
      d_session(session)
{
    require_range("address", address, 0, addresses - 1);
    require_range("delay", delay, 0, 3600);
}

void message_sender::add(const byte_vector& message, double now)
{
    require(!message.empty() && message.size() <= longest_message,
            "it has {} bytes, but must have from 1 to {}", message.size(),
            longest_message);
    require(d_bytes.size() + message.size() <= d_queue_bytes,
            "the queue of {} bytes is full", d_queue_bytes);
    byte_vector bytes = head_of(d_address, message.size(), d_added++);
    put_bytes(bytes, message);
    put_field(bytes, crc_of(bytes), crc_bytes);
    d_bytes.insert(d_bytes.end(), bytes.begin() + 1, bytes.end());
    d_messages.push_back({ d_taken + d_bytes.size(), now + d_delay });
}

double message_sender::deadline() const
{
    if (d_burst_frames > 0 || d_bytes.size() >= d_body_bytes)
        return -never;
    return d_messages.empty() ? never : d_messages.front().deadline;
}

std::optional<message_sender::frame> message_sender::next_frame(double now)
{
    if (d_messages.empty() || now < deadline())
        return std::nullopt;
    const std::size_t count = std::min(d_bytes.size(), d_body_bytes);
    const std::uint64_t first_start = d_at_start ? 0 : d_messages.front().end - d_taken;
    const bool points =
        first_start < count && first_start + d_whitening.size() / 8 <= 0xffff;
    byte_vector bytes;
    put_field(bytes, points ? no_start - 1 - first_start : no_start, 2);
    put_field(bytes, d_session, 4);
    put_field(bytes, d_frames / air_counts, 1);
    bytes.insert(bytes.end(), d_bytes.begin(), d_bytes.begin() + std::ptrdiff_t(count));
    bytes.resize(frame_head_bytes + d_body_bytes);

    d_bytes.erase(d_bytes.begin(), d_bytes.begin() + std::ptrdiff_t(count));
    d_taken += count;
    d_at_start = false;
    for (; !d_messages.empty() && d_messages.front().end <= d_taken;
         d_messages.pop_front())
        d_at_start = d_messages.front().end == d_taken;

    bit_vector payload(d_whitening.size());
    unpack_bits(bytes.data(), 8 * bytes.size(), payload.data());
    add_bits(payload.data(), d_whitening.data(), payload.size());
    const int earlier = std::exchange(d_burst_frames, 0);
    const bool closes =
        earlier + 1 == longest_burst || d_messages.empty() || now < deadline();
    d_burst_frames = closes ? 0 : earlier + 1;
    return frame{ d_address * air_counts + d_frames++ % air_counts, payload, closes };
}

message_receiver::message_receiver(const code& code)
    : d_whitening(whitening_for(code)),
      d_format1(std::make_unique<format1::message_reader>())
{
}

message_receiver::~message_receiver() = default;

void message_receiver::add(std::uint64_t air_number,
                           bit_vector payload,
                           double now,
                           std::any label)
{
    add_bits(payload.data(), d_whitening.data(), payload.size());
    byte_vector bytes(payload.size() / 8);
    pack_bits(payload.data(), 8 * bytes.size(), bytes.data());
    const auto address = int(air_number / air_counts % addresses);
    const auto older = d_format1->read(address, air_number % air_counts, bytes);
    message_frame frame = older ? *older : read_frame(air_number % air_counts, bytes);
    frame.label = std::move(label);

    session_table<run>& runs = d_senders[address];
    const session_id session = frame.session;
    if (runs.current() != nullptr && runs.current() != runs.find(session)) {
        release(address, *runs.current(), UINT64_MAX);
        d_restarts += runs.find(session) == nullptr ? 1 : 0;
    }
    run& own = runs.make_current(session);
    const auto number = own.window.unwrap(frame.number % frame_numbers, frame_numbers);
    if (!number || !own.window.is_news(*number))
        return;
    own.window.add(*number, std::move(frame));
    release(address, own, 0);
    if (*number >= own.window.next())
        d_early.push_back({ now + patience, address, session, *number });
}

std::vector<message> message_receiver::take(double now)
{
    for (; !d_early.empty() && d_early.front().deadline <= now; d_early.pop_front()) {
        const early_frame& early = d_early.front();
        if (run* own = d_senders[early.address].find(early.session))
            release(early.address, *own, early.number);
    }
    return std::exchange(d_found, {});
}

void message_receiver::release(int address, run& own, std::uint64_t end)
{
    // Two bursts may change places. More frames than that behind a gap mean a loss.
    while (const auto next = own.window.release(own.window.next() < end ||
                                                own.window.waiting() >
                                                    2 * std::size_t{ longest_burst })) {
        const message_frame& frame = next->item;
        const auto start = frame.body.begin() +
                           std::ptrdiff_t(std::min(frame.first_start, frame.body.size()));
        if (next->lost > 0)
            own.partial.clear();
        if (!own.partial.empty()) {
            own.partial.insert(own.partial.end(), frame.body.begin(), start);
            take_whole(address, own, frame);
        }
        if (start != frame.body.end()) {
            own.partial.assign(start, frame.body.end());
            take_whole(address, own, frame);
        }
    }
}

void message_receiver::take_whole(int address, run& own, const message_frame& frame)
{
    while (own.partial.size() >= head_bytes) {
        field_reader fields(own.partial, "a message");
        const std::size_t length = fields.take(2);
        const std::uint64_t number = fields.take(2);
        if (length > 0 && fields.left() < length + crc_bytes)
            return;
        byte_vector bytes = fields.take_bytes(length),
                    covered = head_of(address, length, number);
        put_bytes(covered, bytes);
        // A length of 0 is padding.
        if (length == 0 || fields.take(crc_bytes) != crc_of(covered))
            return own.partial.clear();
        const std::uint64_t skipped = (number - own.next_message) % message_numbers;
        d_lost += skipped;
        own.next_message += skipped;
        d_found.push_back({ address, frame.session, own.next_message++, std::move(bytes),
                            frame.label });
        own.partial.erase(own.partial.begin(),
                          own.partial.end() - std::ptrdiff_t(fields.left()));
    }
}

} // namespace gr::jscc::transport
