// SPDX-License-Identifier: GPL-3.0-or-later
#include "transport/messages.h"
#include "core/bits.h"
#include "core/frame_sizes.h"
#include "core/wire.h"

#include <boost/crc.hpp>

#include <algorithm>

namespace gr::jscc::transport {
namespace {

// A frame opens with the place of its first message. A message has its length and number
// before it, and a CRC-32 behind.
constexpr std::size_t pointer_bytes = 2, head_bytes = 4, crc_bytes = 4;
constexpr std::uint64_t no_start = 0xffff, message_counts = 1 << 16;

bit_vector whitening_for(const code& code)
{
    return source_model::iid(0.5, 1).generate(code.source_bits(0), 0x6a737061)[0];
}

std::uint64_t crc_of(int address, const std::uint8_t* bytes, std::size_t count)
{
    boost::crc_32_type crc;
    crc.process_byte(address);
    crc.process_bytes(bytes, count);
    return crc.checksum();
}

} // namespace

std::size_t frame_bytes(const code& code)
{
    require(code.users() == 1 && is_uniform(code.source()),
            "messages need a code for one user and uniform bits, such as packet-2048");
    require_range("the code's payload bits", code.source_bits(0), 64, 8 * int(no_start));
    return code.source_bits(0) / 8;
}

message_packer::message_packer(const code& code, int address)
    : d_bytes(frame_bytes(code)), d_whitening(whitening_for(code)), d_address(address)
{
    require_range("address", address, 0, addresses - 1);
}

void require_message(const byte_vector& message)
{
    require(!message.empty() && message.size() <= longest_message,
            "it has {} bytes, but must have from 1 to {}", message.size(),
            longest_message);
}

void message_packer::add(const byte_vector& message)
{
    require_message(message);
    byte_vector bytes;
    put_field(bytes, message.size(), 2);
    put_field(bytes, d_added++, 2);
    bytes.insert(bytes.end(), message.begin(), message.end());
    put_field(bytes, crc_of(d_address, bytes.data(), bytes.size()), crc_bytes);
    d_waiting.insert(d_waiting.end(), bytes.begin(), bytes.end());
    d_ends.push_back(d_taken + d_waiting.size());
}

bool message_packer::fills_a_frame() const
{
    return backlog() >= d_bytes - pointer_bytes;
}

std::pair<std::uint64_t, bit_vector> message_packer::next_frame()
{
    const std::size_t count = std::min(backlog(), d_bytes - pointer_bytes);
    const std::uint64_t first_start = d_at_start ? 0 : d_ends.front() - d_taken;
    byte_vector bytes;
    put_field(bytes, first_start < count ? first_start : no_start, pointer_bytes);
    const auto end = d_waiting.begin() + std::ptrdiff_t(count);
    bytes.resize(d_bytes);
    std::copy(d_waiting.begin(), end, bytes.begin() + pointer_bytes);

    d_waiting.erase(d_waiting.begin(), end);
    d_taken += count;
    d_at_start = false;
    for (; !d_ends.empty() && d_ends.front() <= d_taken; d_ends.pop_front())
        d_at_start = d_ends.front() == d_taken;

    bit_vector payload(d_whitening.size());
    unpack_bits(bytes.data(), 8 * d_bytes, payload.data());
    add_bits(payload.data(), d_whitening.data(), payload.size());
    // The count is 0 in a sender's first frame alone, so that a restart shows.
    const std::uint64_t count_on_air =
        d_frames == 0 ? 0 : 1 + (d_frames - 1) % (frame_counts - 1);
    ++d_frames;
    return { d_address * frame_counts + count_on_air, payload };
}

message_assembler::message_assembler(const code& code)
    : d_bytes(frame_bytes(code)), d_whitening(whitening_for(code))
{
}

void message_assembler::take_whole(int address, std::vector<message>& found)
{
    sender& own = d_senders[address];
    while (own.partial.size() >= head_bytes) {
        field_reader head(own.partial.data(), head_bytes);
        const std::size_t length = head.take(2), covered = head_bytes + length;
        if (length > 0 && own.partial.size() < covered + crc_bytes)
            return;
        // A length of 0 is padding.
        if (length == 0 ||
            field_reader(&own.partial[covered], crc_bytes).take(crc_bytes) !=
                crc_of(address, own.partial.data(), covered)) {
            own.partial.clear();
            return;
        }
        const std::uint64_t skipped = (head.take(2) - own.next_message) % message_counts;
        d_lost += skipped;
        own.next_message += skipped;
        const auto start = own.partial.begin();
        found.push_back({ address,
                          own.next_message++,
                          { start + head_bytes, start + std::ptrdiff_t(covered) } });
        own.partial.erase(start, start + std::ptrdiff_t(covered + crc_bytes));
    }
}

std::vector<message> message_assembler::add(std::uint64_t air_number, bit_vector payload)
{
    const auto address = int(air_number / frame_counts % addresses);
    const std::uint64_t count = air_number % frame_counts;
    sender& own = d_senders[address];
    if (count == 0)
        own = {};
    if (own.next_frame != count)
        own.partial.clear();
    own.next_frame = 1 + count % (frame_counts - 1);

    add_bits(payload.data(), d_whitening.data(), payload.size());
    byte_vector bytes(d_bytes);
    pack_bits(payload.data(), 8 * d_bytes, bytes.data());
    const auto body = bytes.begin() + pointer_bytes;
    const std::uint64_t pointer =
        field_reader(bytes.data(), pointer_bytes).take(pointer_bytes);
    const auto start =
        body + std::ptrdiff_t(std::min<std::size_t>(pointer, d_bytes - pointer_bytes));

    std::vector<message> found;
    if (!own.partial.empty()) {
        own.partial.insert(own.partial.end(), body, start);
        take_whole(address, found);
    }
    if (start != bytes.end()) {
        own.partial.assign(start, bytes.end());
        take_whole(address, found);
    }
    return found;
}

} // namespace gr::jscc::transport
