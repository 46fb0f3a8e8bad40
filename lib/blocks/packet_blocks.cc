// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_collector.h"
#include "blocks/frame_tag.h"
#include "blocks/message_block.h"
#include "blocks/pdu.h"
#include "blocks/radio_time.h"
#include "blocks/receiver_status.h"
#include "blocks/sample_tags.h"
#include "blocks/stream_format.h"
#include "transport/messages.h"

#include <gnuradio/jscc/packet_blocks.h>

namespace gr::jscc {
namespace {

// Silence around a burst: for an amplifier to settle, and for the filters on the way and
// the receiver's own to empty.
constexpr std::size_t lead_symbols = 32, tail_symbols = 256;
//! More than the burst in hand holds.
constexpr std::size_t least_gathered_bytes = 1 << 22;

const radio_format& whole_frames(const radio_format& format)
{
    require(format.increment == 0,
            "messages are sent in whole frames, not in increments");
    return format;
}

class packet_transmitter_impl final : public packet_transmitter, public message_block
{
public:
    packet_transmitter_impl(const code::sptr& code,
                            int address,
                            double delay,
                            const radio_format& format,
                            double amplitude,
                            std::size_t queue_bytes,
                            int pad_to)
        : gr::block("jscc_packet_transmitter", ports(0, 0), ports(1, sizeof(gr_complex))),
          d_code(code), d_sender(*code, address, delay, queue_bytes),
          d_modulator(code, 0, whole_frames(format), amplitude),
          d_rate(format.samples_per_symbol), d_pad_to(std::max(pad_to, 1)),
          d_queue_bytes(queue_bytes)
    {
        require_range("pad_to", pad_to, 0, 1 << 24);
        message_port_register_out(pmt::mp("refused"));
        message_port_register_in(pmt::mp("in"));
        set_msg_handler(pmt::mp("in"), [this](const pmt::pmt_t& pdu) { admit(pdu); });
    }

    std::uint64_t messages() const override { return d_messages; }
    std::uint64_t refused_messages() const override { return d_refused; }
    std::uint64_t frames() const override { return d_frames; }

    int general_work(int room,
                     gr_vector_int& /*available*/,
                     gr_vector_const_void_star& /*inputs*/,
                     gr_vector_void_star& outputs) override
    {
        if (d_sent == d_samples.size() && d_bursts.empty()) {
            // Once nothing more can come, every message is due.
            const bool is_ending = upstream_has_ended();
            if (!gather_burst(is_ending ? transport::never : now())) {
                sleep_until(is_ending ? 0 : d_sender.deadline());
                return is_ending ? WORK_DONE : 0;
            }
        }
        if (d_sent == d_samples.size())
            begin_frame();
        const std::size_t count = std::min<std::size_t>(room, d_samples.size() - d_sent);
        std::copy_n(d_samples.data() + d_sent, count,
                    static_cast<gr_complex*>(outputs[0]));
        d_sent += count;
        if (d_sent == d_samples.size() && d_closes_burst)
            add_item_tag(0, nitems_written(0) + count - 1, pmt::mp("tx_eob"), pmt::PMT_T);
        return int(count);
    }

private:
    struct burst {
        std::vector<transport::message_sender::frame> frames;
        std::uint64_t messages = 0; //!< That have left with it, or before.
        pmt::pmt_t time = pmt::PMT_NIL;
    };

    std::size_t length_of(std::size_t frames) const
    {
        return (lead_symbols + tail_symbols) * d_rate + frames * d_modulator.samples();
    }

    //! A burst's length is tagged on its first sample, so all its frames are taken at
    //! once.
    bool gather_burst(double time, bool takes_all = false)
    {
        burst own;
        while (auto frame = d_sender.next_frame(time)) {
            d_gathered_bytes += frame->payload.size() / 8;
            const bool has_room = length_of(own.frames.size() + 2) <= d_pad_to;
            if (own.frames.emplace_back(std::move(*frame)).closes_burst && !has_room &&
                !takes_all)
                break;
        }
        if (own.frames.empty())
            return false;
        own.messages = d_sender.sent();
        d_bursts.push_back(std::move(own));
        return true;
    }

    //! One with a time has a burst of its own, behind all that came before it.
    void add(const pmt::pmt_t& pdu)
    {
        const auto bytes = bytes_of(pdu);
        const pmt::pmt_t stated = entry(pmt::car(pdu), "tx_time");
        const std::size_t limit = std::max(d_queue_bytes, least_gathered_bytes);
        require(d_gathered_bytes <= limit, "the queue of {} bytes is full", limit);
        if (pmt::is_null(stated))
            return d_sender.add(bytes, now());
        const auto time = time_in(stated);
        require(time.has_value(),
                "its tx_time must be whole seconds and their fraction, or seconds");
        while (gather_burst(transport::never)) {
        }
        d_sender.add(bytes, now());
        gather_burst(transport::never, true);
        d_bursts.back().time = time->as_tuple();
    }

    void admit(const pmt::pmt_t& pdu)
    {
        try {
            add(pdu);
        } catch (const std::invalid_argument& refusal) {
            publish_refusal(*this, *d_logger, pdu, refusal.what(), ++d_refused);
        }
    }

    void begin_frame()
    {
        const burst& own = d_bursts.front();
        const auto& frame = own.frames[d_next_frame];
        const std::size_t length = length_of(own.frames.size());
        const std::size_t padding = (d_pad_to - length % d_pad_to) % d_pad_to;
        const bool opens = d_next_frame == 0;
        d_closes_burst = ++d_next_frame == own.frames.size();
        const std::size_t lead = opens ? lead_symbols * d_rate : 0;
        const std::size_t tail = d_closes_burst ? tail_symbols * d_rate + padding : 0;
        d_samples.assign(lead + d_modulator.samples() + tail, 0);
        d_modulator.modulate(d_code->encode(0, frame.payload).data(), frame.air_number,
                             &d_samples[lead]);
        d_sent = 0;
        d_gathered_bytes -= frame.payload.size() / 8;
        ++d_frames;
        if (opens) {
            add_item_tag(0, nitems_written(0), pmt::mp("tx_sob"), pmt::PMT_T);
            add_item_tag(0, nitems_written(0), pmt::mp("packet_len"),
                         pmt::from_long(long(length + padding)));
        }
        // After tx_sob, which makes a USRP Sink forget the time.
        if (opens && !pmt::is_null(own.time))
            add_item_tag(0, nitems_written(0), pmt::mp("tx_time"), own.time);
        if (d_closes_burst) {
            d_messages = own.messages;
            d_next_frame = 0;
            d_bursts.pop_front();
        }
    }

    code::sptr d_code;
    transport::message_sender d_sender;
    modulator d_modulator;
    std::size_t d_rate, d_pad_to, d_queue_bytes;
    std::deque<burst> d_bursts;
    std::size_t d_next_frame = 0, d_gathered_bytes = 0;
    sample_vector d_samples;
    std::size_t d_sent = 0;
    bool d_closes_burst = false;
    std::atomic<std::uint64_t> d_messages = 0, d_refused = 0, d_frames = 0;
};

class packet_receiver_impl final : public packet_receiver, public message_block
{
public:
    packet_receiver_impl(const code::sptr& code, const radio_format& format)
        : gr::block("jscc_packet_receiver", ports(1, sizeof(gr_complex)), ports(0, 0)),
          d_receiver(*code), d_demodulator(code, 0, whole_frames(format)),
          d_decoder(code), d_period(frame_samples(*code, 0, format))
    {
        keep_sink_awake();
        message_port_register_out(pmt::mp("out"));
        message_port_register_out(pmt::mp("status"));
    }

    std::uint64_t messages() const override { return d_messages; }
    std::uint64_t lost_messages() const override { return d_lost; }
    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t failed_frames() const override { return d_failed; }
    std::uint64_t restarts() const override { return d_restarts; }

    std::string summary() const override
    {
        return fmt::format("{} messages, {} lost. {}", messages(), lost_messages(),
                           d_status.text());
    }

    void forecast(int /*room*/, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int /*room*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& /*outputs*/) override
    {
        const int count = available[0] - 1;
        d_tags.collect(*this, count);
        d_demodulator.push(static_cast<const gr_complex*>(inputs[0]) + 1, count);
        consume_each(count);
        while (auto found = d_demodulator.next())
            decode(std::move(*found));
        const bool has_ended = input_ended(*this, 0);
        publish(has_ended ? transport::never : now());
        if (d_status.is_due(count, d_tags.rate(), d_period) || has_ended) {
            auto status = d_status.renew(d_demodulator.status(), d_tags.rate(), d_failed);
            status = with_numbers(
                status, { { "messages", d_messages }, { "lost_messages", d_lost } });
            message_port_pub(pmt::mp("status"), status);
        }
        if (count == 0 && !has_ended)
            sleep_until(d_receiver.deadline());
        return has_ended ? WORK_DONE : 0;
    }

private:
    void publish(double time)
    {
        for (const transport::message& message : d_receiver.take(time)) {
            auto about = std::any_cast<pmt::pmt_t>(message.label);
            about = with(about, "address", pmt::from_long(message.address));
            about = with(about, "session", pmt::from_uint64(message.session));
            about = with(about, "number", pmt::from_uint64(message.number));
            d_lost = d_receiver.lost();
            ++d_messages;
            message_port_pub(pmt::mp("out"), make_pdu(about, message.bytes));
        }
    }

    void decode(radio_frame found)
    {
        const link_state& link = found.link;
        pmt::pmt_t about =
            with(pmt::make_dict(), "snr_db", pmt::from_double(link.snr_db));
        about = with_offset(about, link.carrier_offset, d_tags.rate());
        d_status.note(link);
        for (const tag_t& tag : d_tags.take(link.position, d_period))
            if (pmt::eq(tag.key, pmt::mp("rx_time")))
                about = with(about, "rx_time", tag.value);

        const auto* values = reinterpret_cast<const float*>(found.symbols.data());
        const reception samples{ { values, values + 2 * found.symbols.size() },
                                 { float(link.noise_variance) },
                                 true };
        frame result = d_decoder.decode({ { samples }, std::move(found.gains), {} });
        ++d_frames;
        if (result.ok[0])
            d_receiver.add(link.frame, std::move(result.bits[0]), now(), about);
        else
            ++d_failed;
        if (d_restarts.exchange(d_receiver.restarts()) < d_receiver.restarts())
            d_logger->warn("a sender has restarted, so its last messages may be lost");
    }

    transport::message_receiver d_receiver;
    demodulator d_demodulator;
    frame_decoder d_decoder;
    std::size_t d_period;
    sample_tags d_tags;
    receiver_status d_status;
    std::atomic<std::uint64_t> d_messages = 0, d_lost = 0, d_frames = 0, d_failed = 0,
                               d_restarts = 0;
};

} // namespace

packet_transmitter::sptr packet_transmitter::make(const code::sptr& code,
                                                  int address,
                                                  double delay,
                                                  const radio_format& format,
                                                  double amplitude,
                                                  std::size_t queue_bytes,
                                                  int pad_to)
{
    checked(code);
    return gnuradio::make_block_sptr<packet_transmitter_impl>(
        code, address, delay, format, amplitude, queue_bytes, pad_to);
}

packet_receiver::sptr packet_receiver::make(const code::sptr& code,
                                            const radio_format& format)
{
    checked(code);
    return gnuradio::make_block_sptr<packet_receiver_impl>(code, format);
}

} // namespace gr::jscc
