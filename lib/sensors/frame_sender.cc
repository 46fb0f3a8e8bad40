// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/frame_sender.h"
#include "core/bits.h"
#include "transport/sequence.h"

#include <numeric>

namespace gr::jscc::sensors {
namespace {

//! Appends those bytes of a plane's syndrome, or of its own bits if \p is_raw.
void put_plane(bytes& out,
               const residual_vector& residuals,
               int plane,
               bool is_raw,
               std::size_t first,
               std::size_t end)
{
    if (first >= end)
        return;
    const bit_vector word = plane_word(residuals, plane);
    const bit_vector bits = is_raw ? word : plane_code().syndrome(word);
    out.resize(out.size() + end - first);
    pack_bits(&bits[8 * first], 8 * (end - first), &out[out.size() - (end - first)]);
}

} // namespace

record frame_sender::add(const sample_vector& samples, record about)
{
    about.frame = d_codec.encode(samples);
    open_frame& own =
        d_open.emplace_back(open_frame{ d_position, d_past, std::move(about) });
    own.samples.insert(own.samples.end(), samples.begin(), samples.end());
    d_past.assign(own.samples.end() - filter_taps, own.samples.end());
    d_position += samples.size();
    auto joint = first_increment(own);
    return joint ? std::move(*joint) : intra_of(own);
}

record frame_sender::intra_of(const open_frame& frame) const
{
    record own = frame.intra;
    own.crc = frame_crc(d_stream, frame.position, own,
                        { frame.samples.begin() + filter_taps, frame.samples.end() });
    return own;
}

// It would take many planes.
bool frame_sender::has_wild_sample() const
{
    std::vector<float> errors = d_codec.innovations();
    for (float& error : errors)
        error = std::abs(error);
    const auto middle = errors.begin() + frame_samples / 2;
    std::nth_element(errors.begin(), middle, errors.end());
    return *std::max_element(middle, errors.end()) > 60 * (*middle + 1);
}

std::optional<record> frame_sender::first_increment(open_frame& frame) const
{
    const compressed_frame& alone = frame.intra.frame;
    if (d_order.z.empty() || alone.count < frame_samples || has_wild_sample())
        return std::nullopt;
    record own{ record::first_increment, 0, frame.intra.is_last, frame.intra.stamp,
                d_order.number % 4 };
    own.shift = std::max(d_order.shift_for(alone.content.size()), -order::most_shift);
    const auto lengths = d_order.lengths(own.shift);
    if (own.shift > order::most_shift ||
        std::accumulate(lengths.begin(), lengths.end(), std::size_t{ 1 }) >=
            alone.content.size())
        return std::nullopt;

    const residual_vector residuals = residuals_of(frame.samples, d_filter);
    for (int plane = 0; plane < planes; ++plane) {
        const bool is_raw = lengths[plane] == raw_plane_bytes;
        put_plane(own.frame.content, residuals, plane, is_raw, 0, lengths[plane]);
        frame.sent[plane] = is_raw ? plane_bytes : lengths[plane];
    }
    own.crc = frame_crc(d_stream, frame.position, own, d_filter, residuals);
    frame.filter = d_filter;
    return own;
}

std::optional<record> frame_sender::answer(const request& heard)
{
    const std::uint8_t index = heard.number - d_confirmed;
    if (index >= d_open.size() || !d_open[index].filter ||
        heard.round != d_open[index].round + 1)
        return std::nullopt;
    open_frame& frame = d_open[index];
    frame.round = heard.round;
    record own = heard.lengths.empty() ? intra_of(frame) : record();
    own.kind = heard.lengths.empty() ? record::intra_again : record::increment;
    own.number = heard.number;
    const residual_vector residuals = residuals_of(frame.samples, *frame.filter);
    int plane = heard.first_plane;
    for (const std::size_t length : heard.lengths) {
        const std::size_t first = frame.sent[plane];
        frame.sent[plane] = std::min(first + length, plane_bytes);
        put_plane(own.frame.content, residuals, plane, false, first, frame.sent[plane]);
        ++plane;
    }
    return own;
}

void frame_sender::obey(const order& heard)
{
    if (transport::serial_distance(heard.number, d_order.number, 256) <= 0)
        return;
    d_order = heard;
    d_filter = heard.filter.value_or(d_filter);
}

void frame_sender::confirm(std::uint64_t frames)
{
    for (; d_confirmed < frames && !d_open.empty(); ++d_confirmed)
        d_open.pop_front();
}

} // namespace gr::jscc::sensors
