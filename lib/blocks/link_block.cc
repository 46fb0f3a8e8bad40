// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link_block.h"
#include "blocks/frame_collector.h"
#include "blocks/pdu.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <boost/asio/post.hpp>

namespace gr::jscc {
namespace {

constexpr double status_seconds = 0.1;
//! A longer jump of the radio's time is a clock that was set, not samples that were
//! dropped.
constexpr double longest_gap_seconds = 10;
//! An amplifier may need these to switch on.
constexpr std::size_t switching_samples = 32;
//! The scheduler calls no block that has a full output, so each keeps this much free.
constexpr int free_items = 1 << 14;

//! So that a busy decoder delays no beacon. Elsewhere this would slow the whole process.
void lower_priority()
{
#ifdef __linux__
    [[maybe_unused]] thread_local const int once = nice(5);
#endif
}

} // namespace

link_block::link_block(std::shared_ptr<link_end> end, int threads)
    : d_end(std::move(end)),
      d_threads(threads > 0 ? threads
                            : int(std::max(std::thread::hardware_concurrency(), 1U)))
{
    require_range("threads", threads, 0, 256);
    d_end->prepare();
    // A sink takes no samples until their time is near, and the block must hear
    // meanwhile.
    const link_settings& given = d_end->settings();
    const long items =
        std::lround((given.latency + 0.1) * given.sample_rate) + 8L * free_items;
    for (int port = 0; port < output_signature()->max_streams(); ++port)
        set_min_output_buffer(port, items);
    set_tag_propagation_policy(TPP_DONT);
    for (const char* port : { "out", "refused", "status" })
        message_port_register_out(pmt::mp(port));
    message_port_register_in(pmt::mp("in"));
    set_msg_handler(pmt::mp("in"), [this](const pmt::pmt_t& pdu) { admit(pdu); });
    message_port_register_in(pmt::mp("async_msgs"));
    set_msg_handler(pmt::mp("async_msgs"), [this](const pmt::pmt_t& report) {
        const pmt::pmt_t events =
            pmt::is_pair(report) ? entry(pmt::cdr(report), "event_code") : pmt::PMT_NIL;
        if (pmt::is_pair(events) && pmt::list_has(events, pmt::mp("time_error")))
            d_end->note_late_burst();
    });
}

bool link_block::start()
{
    d_pool.emplace(d_threads);
    d_end->decode_with([pool = &*d_pool](std::function<void()> job) {
        boost::asio::post(*pool, [job = std::move(job)] {
            lower_priority();
            job();
        });
    });
    d_bursts.clear();
    d_sent = 0;
    return message_block::start();
}

bool link_block::stop()
{
    d_end->decode_with(nullptr);
    if (d_pool)
        d_pool->join();
    d_pool.reset();
    return true;
}

int link_block::room_on(int port, int room)
{
    const buffer_sptr buffer = detail()->output(port);
    const gr::thread::scoped_lock lock(*buffer->mutex());
    return std::clamp(buffer->space_available() - free_items, 0, room);
}

void link_block::admit(const pmt::pmt_t& pdu)
{
    try {
        const byte_vector message = bytes_of(pdu);
        require(send(pmt::car(pdu), message), "the queue is full");
    } catch (const std::invalid_argument& refusal) {
        publish_refusal(*this, *d_logger, pdu, refusal.what(), ++d_refused);
    }
}

void link_block::forecast(int /*room*/, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), 0);
    std::fill_n(required.begin(), d_end->antennas(), d_bursts.empty() ? 1 : 0);
}

//! Returns the samples before the next such tag.
int link_block::take_time_tags(int count)
{
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, 0, count, pmt::mp("rx_time"));
    const double rate = d_end->settings().sample_rate;
    for (const tag_t& tag : tags) {
        const auto time = time_in(tag.value);
        if (time && tag.offset > nitems_read(0))
            return int(tag.offset - nitems_read(0));
        if (time && d_clock) {
            const auto& [before, heard] = *d_clock;
            const double passed = double(std::int64_t(time->whole - before.whole)) +
                                  time->fraction - before.fraction;
            const double gap = std::round(passed * rate) - double(d_heard - heard);
            if (gap > 0 && gap < longest_gap_seconds * rate) {
                d_end->skip(std::uint64_t(gap));
                d_heard += std::int64_t(gap);
            }
        }
        if (time)
            d_clock = { *time, d_heard };
    }
    if (!d_clock && count > 0) {
        d_logger->warn(
            "the samples have no rx_time, so the radio's time is taken to begin at 0");
        d_clock = { radio_time{}, 0 };
    }
    return count;
}

void link_block::emit(int room, gr_complex* out)
{
    const auto& [time, samples] = d_bursts.front();
    const std::uint64_t place = nitems_written(0);
    if (d_sent == 0) {
        const double since =
            double(time - d_clock->second) / d_end->settings().sample_rate;
        add_item_tag(0, place, pmt::mp("tx_sob"), pmt::PMT_T);
        add_item_tag(0, place, pmt::mp("packet_len"),
                     pmt::from_long(long(samples.size())));
        add_item_tag(0, place, pmt::mp("tx_time"),
                     d_clock->first.later_by(since).as_tuple());
    }
    const std::size_t count = std::min<std::size_t>(room, samples.size() - d_sent);
    std::copy_n(&samples[d_sent], count, out);
    d_sent += count;
    if (d_sent == samples.size()) {
        add_item_tag(0, place + count - 1, pmt::mp("tx_eob"), pmt::PMT_T);
        d_bursts.pop_front();
        d_sent = 0;
    }
    produce(0, int(count));
}

int link_block::general_work(int room,
                             gr_vector_int& available,
                             gr_vector_const_void_star& inputs,
                             gr_vector_void_star& outputs)
{
    const int antennas = d_end->antennas();
    const int count = take_time_tags(
        *std::min_element(available.begin(), available.begin() + antennas));
    link_end::rows rows;
    for (int port = 0; port < antennas; ++port)
        rows.push_back(static_cast<const gr_complex*>(inputs[port]));
    for (timed_burst& burst :
         count > 0 ? d_end->hear(rows, count) : std::vector<timed_burst>()) {
        burst.samples.insert(burst.samples.begin(), switching_samples, 0);
        burst.time -= switching_samples;
        d_bursts.push_back(std::move(burst));
    }
    d_heard += count;
    for (int port = 0; port < antennas; ++port)
        consume(port, count);

    while (d_sent == 0 && !d_bursts.empty() && d_bursts.front().time < d_heard) {
        d_end->note_late_burst();
        d_bursts.pop_front();
    }
    if (!d_bursts.empty())
        emit(room, static_cast<gr_complex*>(outputs[0]));
    serve(room, available, inputs, outputs);
    if (seconds() >= d_next_status) {
        d_next_status = seconds() + status_seconds;
        publish_status();
    }
    return carry_on();
}

pmt::pmt_t link_block::to_message(int address, const link_status& status)
{
    pmt::pmt_t message =
        with_numbers(pmt::make_dict(), { { "bits_per_symbol", status.bits_per_symbol },
                                         { "backlog", status.backlog },
                                         { "late_bursts", status.late_bursts },
                                         { "skipped_samples", status.skipped_samples },
                                         { "restarts", status.restarts },
                                         { "session", status.session },
                                         { "stream_offset", status.stream_offset } });
    for (const auto& [key, value] : { std::pair{ "snr_db", status.snr_db },
                                      { "carrier_offset_hz", status.carrier_offset_hz },
                                      { "goodput", status.goodput },
                                      { "rounds", status.rounds },
                                      { "delay", status.delay },
                                      { "clipped", status.clipped },
                                      { "p", status.p },
                                      { "joint_gain", status.joint_gain },
                                      { "superposition_gain", status.superposition_gain },
                                      { "last_heard", status.last_heard } })
        message = with(message, key, pmt::from_double(value));
    for (const auto& [key, addresses] : { std::pair{ "related", &status.related },
                                          { "superposed", &status.superposed } })
        message = with(message, key, pmt::init_s32vector(addresses->size(), *addresses));
    message = with(message, "address", pmt::from_long(address));
    return with(with(message, "state", pmt::mp(status.state)), "advice",
                pmt::mp(status.advice));
}

std::string link_block::to_text(const link_status& status)
{
    if (std::isnan(status.snr_db))
        return fmt::format("{}. {}", status.state, status.advice);
    return fmt::format("{}, SNR {:.1f} dB, offset {:+.0f} Hz, {:.3f} Mbit/s. {}",
                       status.state, status.snr_db, status.carrier_offset_hz,
                       status.goodput / 1e6, status.advice);
}

} // namespace gr::jscc
