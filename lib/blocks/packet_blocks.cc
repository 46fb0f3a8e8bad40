// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_collector.h"
#include "blocks/frame_tag.h"
#include "blocks/message_block.h"
#include "blocks/pdu.h"
#include "blocks/sample_tags.h"
#include "blocks/stream_format.h"
#include "transport/messages.h"

#include <gnuradio/jscc/packet_blocks.h>

namespace gr::jscc {
namespace {

// Silence around a burst: for an amplifier to settle, and for the filters on the way and
// the receiver's own to empty.
constexpr std::size_t lead_symbols = 32, tail_symbols = 256;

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
                            std::size_t queue_bytes)
        : gr::block("jscc_packet_transmitter", ports(0, 0), ports(1, sizeof(gr_complex))),
          d_code(code), d_sender(*code, address, delay, queue_bytes),
          d_modulator(code, 0, whole_frames(format), amplitude),
          d_rate(format.samples_per_symbol)
    {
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
        if (d_sent == d_samples.size()) {
            // Once nothing more can come, every message is due.
            const bool is_ending = upstream_has_ended();
            const auto frame = d_sender.next_frame(is_ending ? transport::never : now());
            if (!frame) {
                sleep_until(is_ending ? 0 : d_sender.deadline());
                return is_ending ? WORK_DONE : 0;
            }
            begin_frame(*frame);
        }
        const std::size_t count = std::min<std::size_t>(room, d_samples.size() - d_sent);
        std::copy_n(d_samples.data() + d_sent, count,
                    static_cast<gr_complex*>(outputs[0]));
        d_sent += count;
        if (d_sent == d_samples.size() && d_closes_burst)
            add_item_tag(0, nitems_written(0) + count - 1, pmt::mp("tx_eob"), pmt::PMT_T);
        return int(count);
    }

private:
    void admit(const pmt::pmt_t& pdu)
    {
        try {
            d_sender.add(bytes_of(pdu), now());
        } catch (const std::invalid_argument& refusal) {
            // A flood would bury the log, so it is told at each power of two.
            if (const std::uint64_t count = ++d_refused; (count & (count - 1)) == 0)
                d_logger->warn("a message was refused, {} in all: {}", count,
                               refusal.what());
            const bool is_pdu = is_pdu_of_bytes(pdu);
            const auto about =
                is_pdu && pmt::is_dict(pmt::car(pdu)) ? pmt::car(pdu) : pmt::make_dict();
            message_port_pub(
                pmt::mp("refused"),
                pmt::cons(with(about, "reason", pmt::mp(refusal.what())),
                          is_pdu ? pmt::cdr(pdu) : pmt::make_u8vector(0, 0)));
        }
    }

    void begin_frame(const transport::message_sender::frame& frame)
    {
        const std::size_t lead = frame.opens_burst ? lead_symbols * d_rate : 0;
        const std::size_t tail = frame.closes_burst ? tail_symbols * d_rate : 0;
        d_samples.assign(lead + d_modulator.samples() + tail, 0);
        d_modulator.modulate(d_code->encode(0, frame.payload).data(), frame.air_number,
                             &d_samples[lead]);
        if (frame.opens_burst)
            add_item_tag(0, nitems_written(0), pmt::mp("tx_sob"), pmt::PMT_T);
        d_closes_burst = frame.closes_burst;
        d_sent = 0;
        d_messages = d_sender.sent();
        ++d_frames;
    }

    code::sptr d_code;
    transport::message_sender d_sender;
    modulator d_modulator;
    std::size_t d_rate;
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
    }

    std::uint64_t messages() const override { return d_messages; }
    std::uint64_t lost_messages() const override { return d_lost; }
    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t failed_frames() const override { return d_failed; }
    std::uint64_t restarts() const override { return d_restarts; }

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
    std::atomic<std::uint64_t> d_messages = 0, d_lost = 0, d_frames = 0, d_failed = 0,
                               d_restarts = 0;
};

class burst_mux_impl final : public burst_mux, public message_block
{
public:
    explicit burst_mux_impl(int inputs)
        : gr::block("jscc_burst_mux",
                    ports(inputs, sizeof(gr_complex)),
                    ports(1, sizeof(gr_complex)))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    // Between bursts any input may be next, and the scheduler can only wait for all.
    void forecast(int /*room*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        required[d_port] = d_in_burst && !input_ended(*this, d_port) ? 1 : 0;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        d_in_burst &= !input_ended(*this, d_port);
        bool all_ended = !d_in_burst;
        for (std::size_t tried = 0; tried < inputs.size() && !d_in_burst; ++tried) {
            d_port = (d_port + 1) % int(inputs.size());
            d_in_burst = available[d_port] > 0;
            all_ended &= input_ended(*this, d_port);
        }
        if (!d_in_burst) {
            sleep_until(all_ended ? 0 : transport::never);
            return all_ended ? WORK_DONE : 0;
        }

        int count = std::min(room, available[d_port]);
        std::vector<tag_t> tags;
        get_tags_in_window(tags, d_port, 0, count, pmt::mp("tx_eob"));
        if (!tags.empty()) {
            count = int(tags[0].offset - nitems_read(d_port)) + 1;
            d_in_burst = false;
        }
        get_tags_in_window(tags, d_port, 0, count);
        for (tag_t& tag : tags) {
            tag.offset += nitems_written(0) - nitems_read(d_port);
            add_item_tag(0, tag);
        }
        std::copy_n(static_cast<const gr_complex*>(inputs[d_port]), count,
                    static_cast<gr_complex*>(outputs[0]));
        consume(d_port, count);
        return count;
    }

private:
    int d_port = 0;
    bool d_in_burst = false;
};

} // namespace

packet_transmitter::sptr packet_transmitter::make(const code::sptr& code,
                                                  int address,
                                                  double delay,
                                                  const radio_format& format,
                                                  double amplitude,
                                                  std::size_t queue_bytes)
{
    checked(code);
    return gnuradio::make_block_sptr<packet_transmitter_impl>(
        code, address, delay, format, amplitude, queue_bytes);
}

packet_receiver::sptr packet_receiver::make(const code::sptr& code,
                                            const radio_format& format)
{
    checked(code);
    return gnuradio::make_block_sptr<packet_receiver_impl>(code, format);
}

burst_mux::sptr burst_mux::make(int inputs)
{
    require_range("inputs", inputs, 1, transport::addresses);
    return gnuradio::make_block_sptr<burst_mux_impl>(inputs);
}

} // namespace gr::jscc
