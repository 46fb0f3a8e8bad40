// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/lane_sender.h"

#include <gnuradio/jscc/link.h>

namespace gr::jscc::link {

bool lane_sender::send(const byte_vector& message, std::int64_t now)
{
    require(!message.empty() && message.size() <= link_end::max_message,
            "the message has {} bytes, but must have from 1 to {}", message.size(),
            link_end::max_message);
    if (d_bytes.size() + 2 + message.size() > queue_bytes[d_kind])
        return false;
    d_bytes.push_back(std::uint8_t(message.size()));
    d_bytes.push_back(std::uint8_t(message.size() >> 8));
    d_bytes.insert(d_bytes.end(), message.begin(), message.end());
    d_marks.emplace_back(end(), now);
    flush();
    return true;
}

std::size_t
lane_sender::write(const std::uint8_t* bytes, std::size_t count, std::int64_t now)
{
    count = std::min(count, queue_bytes[d_kind] - d_bytes.size());
    d_bytes.insert(d_bytes.end(), bytes, bytes + count);
    if (count > 0 && (d_marks.empty() || d_marks.back().first + frame_bytes <= end()))
        d_marks.emplace_back(end(), now);
    return count;
}

std::uint64_t lane_sender::confirm(std::uint64_t offset, std::int64_t now)
{
    const std::uint64_t before = backlog();
    offset = std::clamp(offset, d_first, end());
    std::uint64_t freed_until = d_kind == stream_lane ? offset : d_first;
    for (; !d_marks.empty() && d_marks.front().first <= offset; d_marks.pop_front()) {
        freed_until = std::max(freed_until, d_marks.front().first);
        d_delay = now - d_marks.front().second;
    }
    d_bytes.erase(d_bytes.begin(),
                  d_bytes.begin() + std::ptrdiff_t(freed_until - d_first));
    d_first = freed_until;
    return before - backlog();
}

void lane_sender::encode(const piece& wanted, sample_vector& cells, int user) const
{
    std::uint64_t offset = wanted.offset;
    for (int index = 0; index < wanted.count; ++index, offset += wanted.bytes) {
        cells.resize(cells.size() + wanted.symbols);
        if (wanted.bytes == 0 || offset < d_first || offset + wanted.bytes > end())
            continue;
        const auto from = d_bytes.begin() + std::ptrdiff_t(offset - d_first);
        encode_frame({ from, from + wanted.bytes }, { offset, wanted.order }, user,
                     wanted.first, wanted.symbols, &cells[cells.size() - wanted.symbols]);
    }
}

} // namespace gr::jscc::link
