// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/lane_receiver.h"
#include "codes/rateless/qam.h"

namespace gr::jscc::link {
namespace {

//! Iterations that are aimed at. Near its threshold, a percent more symbols saves a frame
//! a third of them.
constexpr double patience = 16;
//! A frame that lacks more of its margin is not tried, and one that fails gets this more.
constexpr double shortfall = 0.025, first_step = 0.03;
//! Cells that were wrong beyond their variance, as in a collision, would stay for ever.
constexpr int most_failures = 6;
constexpr int least_increment = 16, most_jobs = 96;
//! Under this, a piece was not heard.
constexpr double least_snr = 1e-3;

} // namespace

lane_receiver::lane_receiver(lane_kind kind, std::uint64_t offset)
    : d_kind(kind), d_confirmed(offset)
{
}

void lane_receiver::add(const piece& part,
                        const heard_cells& cells,
                        std::size_t from,
                        const executor& run)
{
    const bool has_room =
        part.offset + part.bytes <= d_confirmed - d_queue.size() + queue_bytes[d_kind];
    const double snr = cells.effective_snr(from, part.symbols);
    if (part.offset < d_confirmed || !has_room || snr < least_snr)
        return;
    open_frame& frame = d_frames[part.offset];
    if (frame.decoded || frame.decoding)
        return;
    if (frame.bytes != part.bytes || frame.bits_per_symbol != part.bits_per_symbol)
        frame = { part.bytes, part.bits_per_symbol, {}, 0, frame.rounds, 0, 0, 0,
                  nullptr,    std::nullopt };
    frame.cells.add(part.first, cells, from, part.symbols);
    if (part.first <= frame.held)
        frame.held = std::max(frame.held, part.first + part.symbols);
    const std::size_t size = frame.cells.size();
    const double whole_snr =
        size == std::size_t(part.symbols) ? snr : frame.cells.effective_snr(0, size);
    const double own =
        part.symbols * rateless::bitwise_information(part.bits_per_symbol, snr);
    // Cells that come twice add less than their own information.
    const double most =
        double(size) * rateless::bitwise_information(part.bits_per_symbol, whole_snr);
    const double bits = 8 * part.bytes + 32;
    frame.progress = std::min(frame.progress + own / bits, most / bits);
    ++frame.rounds;
    if (frame.progress >=
        std::max(margin_of(part.bits_per_symbol) - shortfall, frame.tried_at))
        decode(part.offset, frame, run);
}

void lane_receiver::decode(std::uint64_t offset, open_frame& frame, const executor& run)
{
    frame.tried_at = frame.progress;
    frame.decoding = std::make_shared<job>();
    frame.decoding->cells = std::move(frame.cells);
    ++d_jobs;
    run([own = frame.decoding, offset, bytes = frame.bytes,
         size = frame.bits_per_symbol] {
        own->result = decode_frame(own->cells, bytes, offset, size);
        own->is_done = true;
    });
    if (frame.decoding->is_done)
        judge(frame);
}

// Each frame proposes a margin from its own progress. A sum of nudges would overshoot,
// since a hundred frames are on their way when the margin moves.
void lane_receiver::learn(const open_frame& frame, const decoded_frame& result)
{
    if (frame.bytes < frame_bytes || frame.failures > 1)
        return;
    double& margin = d_margins[frame.bits_per_symbol / 2 - 1];
    const double slowness =
        result.bytes ? std::min(result.iterations / patience - 1, 1.0) : 2;
    const double proposed =
        std::min(frame.progress, margin + first_step) * (1 + 0.03 * slowness);
    // One that got more than it needed, as when the SNR rose, does not raise it.
    if ((proposed > margin) == (slowness > 0))
        margin = std::clamp(margin + (proposed - margin) / 24, 1.0, 1.9);
}

void lane_receiver::judge(open_frame& frame)
{
    const std::shared_ptr<job> done = std::move(frame.decoding);
    --d_jobs;
    learn(frame, done->result);
    if (done->result.bytes) {
        d_rounds += (frame.rounds - d_rounds) / 32;
        frame.decoded = std::move(done->result.bytes);
        return;
    }
    frame.cells = std::move(done->cells);
    ++frame.failures;
    if (frame.failures == most_failures || frame.held > most_frame_symbols / 2)
        frame = { frame.bytes, frame.bits_per_symbol, {}, 0, frame.rounds, 0, 0, 0,
                  nullptr,     std::nullopt };
}

std::uint64_t lane_receiver::collect()
{
    for (auto each = d_frames.begin(); d_jobs > 0 && each != d_frames.end(); ++each)
        if (each->second.decoding && each->second.decoding->is_done)
            judge(each->second);
    const std::uint64_t before = d_confirmed;
    for (auto next = d_frames.begin();
         next != d_frames.end() && next->first <= d_confirmed && next->second.decoded;
         next = d_frames.erase(next)) {
        if (next->first < d_confirmed)
            continue;
        d_queue.insert(d_queue.end(), next->second.decoded->begin(),
                       next->second.decoded->end());
        d_confirmed += next->second.bytes;
    }
    return d_confirmed - before;
}

bool lane_receiver::is_overloaded() const { return d_jobs > most_jobs; }

int lane_receiver::wanted_by(const open_frame& frame, double snr_db) const
{
    const double least = margin_for(frame.bytes, margin_of(frame.bits_per_symbol));
    const double step =
        margin_for(frame.bytes, 1 + first_step * std::pow(2, frame.failures - 1));
    const double aim = std::max(least, frame.tried_at * step);
    const double rate =
        rateless::bitwise_information(frame.bits_per_symbol, std::pow(10, snr_db / 10));
    const double symbols = (aim - frame.progress) * (8 * frame.bytes + 32) / rate;
    // Frames that want the same can share a piece.
    const int unit = std::max(frame.held / 48, least_increment);
    const double most = std::max((most_frame_symbols - frame.held) / 2, 1);
    return int(std::min(unit * std::max(std::ceil(symbols / unit), 1.0), most));
}

lane_report lane_receiver::report(double snr_db, std::size_t held) const
{
    lane_report own{
        d_confirmed, d_confirmed, d_confirmed, true, margin_of(constellation_for(snr_db)),
        {}
    };
    if (!is_overloaded())
        own.room +=
            queue_bytes[d_kind] - std::min(d_queue.size() + held, queue_bytes[d_kind]);
    for (const auto& [offset, frame] : d_frames) {
        if (offset < own.horizon)
            continue;
        if (offset > own.horizon)
            own.gaps.push_back({ own.horizon, offset - own.horizon });
        if (frame.decoding)
            own.gaps.push_back(
                { offset, std::uint64_t(frame.bytes), std::max(frame.held, 1), 0 });
        else if (!frame.decoded)
            own.gaps.push_back({ offset, std::uint64_t(frame.bytes), frame.held,
                                 wanted_by(frame, snr_db) });
        own.horizon = offset + frame.bytes;
    }
    return own;
}

byte_vector lane_receiver::read(std::size_t most)
{
    const auto end = d_queue.begin() + std::ptrdiff_t(std::min(most, d_queue.size()));
    byte_vector bytes(d_queue.begin(), end);
    d_queue.erase(d_queue.begin(), end);
    return bytes;
}

std::vector<byte_vector> lane_receiver::take_messages()
{
    std::vector<byte_vector> messages;
    while (d_queue.size() >= 2) {
        const std::size_t size = d_queue[0] + 256 * d_queue[1];
        if (d_queue.size() < 2 + size)
            break;
        read(2);
        messages.push_back(read(size));
    }
    return messages;
}

} // namespace gr::jscc::link
