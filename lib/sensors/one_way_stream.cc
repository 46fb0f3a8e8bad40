// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/one_way_stream.h"

#include <utility>

namespace gr::jscc::sensors {
namespace {

constexpr std::size_t most_waiting = 16, remembered_frames = 256;

} // namespace

void one_way_stream::take(const packet& heard, delivery& out)
{
    const auto stream = std::find(d_salts.rbegin(), d_salts.rend(), heard.stream.salt);
    const auto seen = d_recent_crcs.find(heard.number);
    // A restart with the same first frame has the same salt, but its numbers fall.
    const bool differs = seen != d_recent_crcs.end()
                             ? seen->second != heard.crc
                             : heard.number + remembered_frames < d_next;
    if (stream == d_salts.rend() || (stream == d_salts.rbegin() && differs))
        begin(heard, out);
    else if (stream != d_salts.rbegin() || heard.number < d_next)
        return;

    d_waiting.emplace(heard.number, heard);
    decode_waiting(out);
    while (d_waiting.size() > most_waiting)
        skip_one(out);
}

void one_way_stream::begin(const packet& heard, delivery& out)
{
    flush(out);
    if (out.status.frames > 0)
        out.add_gap(std::nullopt);
    out.status.ended = false;
    d_salts.push_back(heard.stream.salt);
    if (d_salts.size() > remembered_streams)
        d_salts.pop_front();
    d_recent_crcs.clear();
    d_next = 0;
}

void one_way_stream::decode_waiting(delivery& out)
{
    while (!d_waiting.empty() && d_waiting.begin()->first == d_next) {
        const packet heard = std::move(d_waiting.extract(d_next).mapped());
        if (d_next % key_frame_period == 0) {
            d_codec = {};
            d_in_step = true;
        }
        const auto samples = d_in_step ? d_codec.decode(heard.frame) : sample_vector();
        d_in_step &= frame_crc(heard.stream, d_next, heard.is_last, samples) == heard.crc;
        d_missing += d_in_step ? 0 : heard.frame.count;
        if (d_in_step || heard.is_last)
            report_gap(out);
        if (d_in_step)
            out.add(samples, heard.stream, heard.is_last);
        out.status.ended = heard.is_last;

        d_recent_crcs[d_next++] = heard.crc;
        if (d_recent_crcs.size() > remembered_frames)
            d_recent_crcs.erase(d_recent_crcs.begin());
    }
}

void one_way_stream::skip_one(delivery& out)
{
    const std::uint64_t number = d_waiting.begin()->first;
    d_missing += (number - d_next) * frame_samples;
    d_next = number;
    d_in_step = false;
    decode_waiting(out);
}

void one_way_stream::flush(delivery& out)
{
    while (!d_waiting.empty())
        skip_one(out);
    report_gap(out);
}

void one_way_stream::report_gap(delivery& out)
{
    if (d_missing > 0)
        out.add_gap(std::exchange(d_missing, 0));
}

} // namespace gr::jscc::sensors
