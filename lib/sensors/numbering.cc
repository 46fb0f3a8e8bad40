// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/numbering.h"

namespace gr::jscc::sensors {
namespace {

constexpr std::size_t first_patience = 3000, most_message = 1 << 20; // bytes
constexpr std::uint64_t longest_gap = 256;
constexpr std::size_t most_gaps = 64;

} // namespace

void packet_sender::begin(const stream_header& stream)
{
    d_stream = stream;
    d_has_begun = false;
    d_first += d_kept.size() + 1;
    d_kept.clear();
}

void packet_sender::send(const bytes& message,
                         std::uint64_t frames,
                         std::vector<bytes>& out)
{
    for (auto next = message.begin(); next != message.end(); d_has_begun = true) {
        packet own{ packet::data, d_sensor, d_first + d_kept.size() };
        if (!d_has_begun)
            own.stream = d_stream;
        const std::size_t left = message.end() - next;
        const std::size_t room =
            d_stream.max_packet == 0 ? left : d_stream.max_packet - write(own).size();
        own.ends_message = left <= room;
        own.content.assign(next, next + std::ptrdiff_t(std::min(left, room)));
        next += std::ptrdiff_t(own.content.size());
        out.push_back(d_kept.emplace_back(frames, write(own)).second);
    }
}

void packet_sender::repeat(const reply::gap& gap, std::vector<bytes>& out) const
{
    for (int step = 0; step < gap.packets; ++step)
        if (const std::size_t index = index_of(gap.serial + step); index < d_kept.size())
            out.push_back(d_kept[index].second);
}

void packet_sender::confirm(std::uint64_t frames)
{
    for (; !d_kept.empty() && d_kept.front().first <= frames; ++d_first)
        d_kept.pop_front();
}

bytes packet_sender::poll(bool is_repeated) const
{
    return write(packet{ packet::poll, d_sensor, d_first + d_kept.size(), d_stream, true,
                         is_repeated });
}

// Numbers begin a whole turn up, so that none is below 0.
packet_gatherer::packet_gatherer(std::uint64_t first_serial)
    : d_end(first_serial + packet_serials), d_reported(d_end)
{
    d_window.give_up_before(d_end);
}

std::uint64_t packet_gatherer::number_of(std::uint64_t serial) const
{
    return next() + transport::serial_distance(serial, next(), packet_serials);
}

bool packet_gatherer::add(const packet& heard)
{
    const std::uint64_t number = number_of(heard.serial);
    if (number > d_end + longest_gap)
        return false;
    d_window.add(number, heard);
    d_end = std::max(d_end, number + 1);
    d_bytes_behind += heard.content.size();
    return true;
}

std::optional<bytes> packet_gatherer::take_message()
{
    while (const auto next = d_window.release()) {
        put_bytes(d_message, next->item.content);
        if (next->item.ends_message || d_message.size() > most_message)
            return std::exchange(d_message, {});
    }
    return std::nullopt;
}

void packet_gatherer::note_poll(std::uint64_t serial)
{
    d_end = std::max(d_end, number_of(serial));
    d_reported = next();
}

std::vector<reply::gap> packet_gatherer::take_gaps()
{
    if (next() == d_end) {
        d_bytes_behind = 0;
        d_patience = first_patience;
    } else if (d_bytes_behind > d_patience) {
        d_patience = 2 * std::max(d_bytes_behind, first_patience);
        d_reported = next();
    }
    std::vector<reply::gap> gaps;
    for (d_reported = std::max(d_reported, next());
         d_reported < d_end && gaps.size() < most_gaps; ++d_reported) {
        if (!d_window.is_news(d_reported))
            continue;
        if (gaps.empty() || gaps.back().serial + gaps.back().packets != d_reported ||
            gaps.back().packets == longest_gap)
            gaps.push_back({ d_reported, 0 });
        ++gaps.back().packets;
    }
    return gaps;
}

} // namespace gr::jscc::sensors
