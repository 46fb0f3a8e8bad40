// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/one_way.h"
#include "sensors/intra_codec.h"

namespace gr::jscc::sensors {
namespace {

bytes packet_of(int sensor, const stream_header& stream, const sample_run& part)
{
    intra_codec codec;
    std::vector<record> message;
    const std::size_t size = part.samples.size();
    for (std::size_t first = 0; first == 0 || first < size; first += frame_samples) {
        const std::size_t end = std::min(first + frame_samples, size);
        const sample_vector samples(part.samples.data() + first,
                                    part.samples.data() + end);
        record& own = message.emplace_back();
        own.is_last = part.is_last && end == size;
        own.stamp = stamp_of(part.stamps, stream.start + first, samples.size());
        own.frame = codec.encode(samples);
        own.crc = frame_crc(stream, stream.start + first, own, samples);
    }
    packet whole{ packet::one_way, sensor, 0, stream };
    whole.content = write(message);
    return write(whole);
}

} // namespace

bytes write_one_way(int sensor, const stream_header& stream, sample_run& part)
{
    while (true) {
        bytes whole = packet_of(sensor, stream, part);
        const std::size_t count = part.samples.size();
        if (stream.max_packet == 0 || whole.size() <= stream.max_packet || count <= 1)
            return whole;
        part.samples.resize(
            std::max<std::size_t>(count * stream.max_packet / whole.size(), 1));
        part.is_last = false;
    }
}

std::vector<decoded_frame> read_one_way(const packet& heard)
{
    intra_codec codec;
    std::vector<decoded_frame> frames;
    std::uint64_t position = heard.stream->start;
    for (const record& each : read_message(heard.content)) {
        const sample_vector& samples =
            frames.emplace_back(decoded_frame{ each, codec.decode(each.frame) }).samples;
        if (frame_crc(*heard.stream, position, each, samples) != each.crc)
            return {};
        position += samples.size();
    }
    return frames;
}

void one_way_receiver::take(const stream_header& stream,
                            std::vector<decoded_frame> frames,
                            delivery& out)
{
    constexpr std::size_t most_waiting = 15; // for one that may only be late
    d_max_error = stream.max_error;
    if (!out.runs.current()->ended && stream.start >= out.runs.current()->next)
        d_waiting.emplace(stream.start, std::move(frames));
    deliver(most_waiting, out);
}

void one_way_receiver::deliver(std::size_t most_waiting, delivery& out)
{
    while (!d_waiting.empty() && (d_waiting.size() > most_waiting ||
                                  d_waiting.begin()->first <= out.runs.current()->next)) {
        const auto next = d_waiting.extract(d_waiting.begin());
        std::uint64_t position = next.key();
        for (const auto& [about, samples] : next.mapped()) {
            out.add_frame(position, about, samples, d_max_error);
            position += samples.size();
        }
    }
}

} // namespace gr::jscc::sensors
