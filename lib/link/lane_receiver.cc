// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/lane_receiver.h"
#include "codes/rateless/qam.h"

namespace gr::jscc::link {
namespace {

//! Cells that were wrong beyond their variance, as in a collision, would stay for ever.
constexpr int most_failures = 6;
constexpr int most_jobs = 128;
//! Under this, a piece was not heard.
constexpr double least_snr = 1e-3;

} // namespace

lane_receiver::lane_receiver(lane_kind kind, std::uint64_t offset)
    : d_kind(kind), d_confirmed(offset)
{
}

std::size_t lane_receiver::kind_of(const transmission_order& order)
{
    return order.bits_per_symbol / 2 - 1 +
           (order.share < transmission_order::whole ? 4 : 0);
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
    if (frame.expected.bytes || frame.decoding)
        return;
    if (frame.bytes != part.bytes || !(frame.expected.form.order == part.order) ||
        frame.cells.size() == 0) {
        frame = { part.bytes, frame.rounds, { { part.offset, part.order } } };
        if (d_help && part.order.share < transmission_order::whole)
            frame.expected.side = d_help(part.offset, part.bytes);
    }
    frame.cells.add(part.first, cells, from, part.symbols);
    if (part.first <= frame.held)
        frame.held = std::max(frame.held, part.first + part.symbols);
    const std::size_t size = frame.cells.size();
    const double whole_snr =
        size == std::size_t(part.symbols) ? snr : frame.cells.effective_snr(0, size);
    const double own =
        part.symbols * rateless::bitwise_information(part.order.bits_per_symbol, snr);
    // Cells that come twice add less than their own information.
    const double most = double(size) * rateless::bitwise_information(
                                           part.order.bits_per_symbol, whole_snr);
    frame.progress =
        std::min(frame.progress + own / frame.information(), most / frame.information());
    ++frame.rounds;
    if (d_margins[kind_of(part.order)].is_worth_a_try(frame.progress) &&
        frame.progress > frame.tried_at)
        decode(frame, run);
}

void lane_receiver::deliver(std::uint64_t offset, byte_vector bytes)
{
    open_frame& frame = d_frames[offset] = { int(bytes.size()) };
    frame.expected.bytes = std::move(bytes);
}

void lane_receiver::decode(open_frame& frame, const executor& run)
{
    frame.tried_at = frame.progress;
    frame.decoding = std::make_shared<job>();
    frame.decoding->cells = std::move(frame.cells);
    frame.decoding->frame = frame.expected;
    ++d_jobs;
    run([own = frame.decoding, bytes = frame.bytes] {
        own->iterations = decode_frame(own->cells, bytes, own->frame);
        own->is_done = true;
    });
    if (frame.decoding->is_done)
        judge(frame);
}

void lane_receiver::judge(open_frame& frame)
{
    const std::shared_ptr<job> done = std::move(frame.decoding);
    --d_jobs;
    frame.expected.bytes = std::move(done->frame.bytes);
    const auto [offset, order] = frame.expected.form;
    const bool is_helped = order.share < transmission_order::whole;
    if (frame.bytes == frame_bytes && frame.failures <= 1)
        d_margins[kind_of(order)].learn(frame.progress, frame.expected.bytes.has_value(),
                                        done->iterations);
    if (is_helped)
        note_helped_try(offset, frame.expected.bytes.has_value(), frame.failures);
    if (frame.expected.bytes) {
        d_rounds += (frame.rounds - d_rounds) / 32;
        return;
    }
    frame.cells = std::move(done->cells);
    if (++frame.failures == most_failures || frame.held > most_frame_symbols / 2 ||
        (is_helped && d_trust.is_broken()))
        frame = { frame.bytes, frame.rounds };
}

void lane_receiver::note_helped_try(std::uint64_t offset, bool has_decoded, int failures)
{
    if (!d_trust.note_try(offset, has_decoded, failures))
        return;
    // The margins rose while those frames failed.
    for (std::size_t kind = 0; kind < d_margins.size() / 2; ++kind)
        d_margins[kind + d_margins.size() / 2] = d_margins[kind].value() + 0.04;
}

byte_vector lane_receiver::recall(std::uint64_t offset, int bytes) const
{
    const auto first = d_history.end() - std::ptrdiff_t(d_confirmed - offset);
    return { first, first + bytes };
}

std::uint64_t lane_receiver::collect()
{
    for (auto each = d_frames.begin(); d_jobs > 0 && each != d_frames.end(); ++each)
        if (each->second.decoding && each->second.decoding->is_done)
            judge(each->second);
    const std::uint64_t before = d_confirmed;
    for (auto next = d_frames.begin();
         next != d_frames.end() && next->first <= d_confirmed &&
         next->second.expected.bytes;
         next = d_frames.erase(next)) {
        if (next->first < d_confirmed)
            continue;
        const byte_vector& bytes = *next->second.expected.bytes;
        d_queue.insert(d_queue.end(), bytes.begin(), bytes.end());
        if (d_help)
            d_history.insert(d_history.end(), bytes.begin(), bytes.end());
        d_confirmed += bytes.size();
        d_trust.note_confirmed(d_confirmed);
    }
    if (d_history.size() > history_bytes)
        d_history.erase(d_history.begin(), d_history.end() - history_bytes);
    return d_confirmed - before;
}

bool lane_receiver::is_overloaded() const { return d_jobs > most_jobs; }

int lane_receiver::wanted_by(const open_frame& frame, double snr_db) const
{
    const transmission_order& order = frame.expected.form.order;
    const double least = margin_for(frame.bytes, margin(order));
    const double step = margin_for(
        frame.bytes,
        margin_learner::growth(frame.failures + (frame.expected.side.law ? 1 : 0)));
    const double aim = std::max(least, frame.tried_at * step);
    const double rate =
        rateless::bitwise_information(order.bits_per_symbol, std::pow(10, snr_db / 10));
    return increment_for((aim - frame.progress) * frame.information() / rate, frame.held,
                         most_frame_symbols);
}

lane_report lane_receiver::report(double snr_db, std::size_t held) const
{
    lane_report own{
        d_confirmed, d_confirmed, d_confirmed, true, margin(order_for(snr_db)), {}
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
        else if (!frame.expected.bytes)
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
