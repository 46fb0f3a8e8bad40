// SPDX-License-Identifier: GPL-3.0-or-later
// Format 1 differs in three places. A numbered packet has a salt of 2 bytes for its
// session, and neither stream nor start. A poll has the low byte of its frame's number
// for a CRC. A reply has the low bytes of the frame that is due and of the CRC before it.
#include "sensors/format1.h"

namespace gr::jscc::sensors {

packet format1_reader::read(const bytes& received, const arq& link)
{
    field_reader in(received, "a packet of version 1");
    bytes upgraded = in.take_bytes(2);
    upgraded[0] = format_version << 6 | upgraded[0] % max_sensors;
    const int kind = upgraded[1] >> 6, serial = upgraded[1] % serials;
    std::uint16_t salt = 0;
    if (kind == packet::poll) {
        const std::uint64_t number = in.take(1);
        const bool is_current = number == link.number() % 256 || link.number() == 1;
        // A notice to start over gives this back.
        const std::uint32_t unknown = serial << 8 | number;
        put_field(upgraded,
                  !link.has_begun() ? unknown
                  : is_current      ? link.check()
                                    : link.earlier_check(),
                  4);
    } else if (kind == packet::numbered) {
        salt = in.take(2);
        put_field(upgraded, 0, 4);
        put_varint(upgraded, in.take_varint("max_error", most_error));
        put_field(upgraded, 0, serial != 0 ? 2 : 0);
    }
    put_bytes(upgraded, in.take_rest());
    packet heard = read_packet(upgraded);
    d_has_answered |= kind != packet::numbered;
    if (kind != packet::numbered)
        return heard;

    heard.stream.format1_salt = salt;
    heard.stream.session =
        heard.stream.feedback
            ? heard.crc
            : d_salts.make_current(salt).of(heard.number, heard.crc) << 16 | salt;
    return heard;
}

std::optional<bytes> format1_reader::challenge(const packet& heard)
{
    if (heard.kind != packet::numbered || !heard.stream.feedback)
        return std::nullopt;
    const bool* seen = d_first_frames.find(heard.crc);
    if (seen != nullptr && (seen != d_first_frames.current() || d_has_answered))
        return bytes{ std::uint8_t(1 << 6 | heard.sensor), 1, 0,
                      std::uint8_t(heard.crc) };
    d_first_frames.make_current(heard.crc);
    d_has_answered = false;
    return std::nullopt;
}

bytes format1_reader::write(const reply& sent, const arq& link)
{
    bytes out = sensors::write(sent);
    out[0] = 1 << 6 | sent.sensor;
    out.erase(out.begin() + 4, out.begin() + 6);
    if (sent.kind != reply::notice || sent.serial != reply::start_over)
        out[3] = std::exchange(out[2], std::uint8_t(link.number()));
    return out;
}

} // namespace gr::jscc::sensors
