// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_by_frame.h"
#include "blocks/pdu.h"
#include "blocks/rateless_labels.h"
#include "blocks/receiver_status.h"
#include "blocks/sample_tags.h"
#include "blocks/stream_format.h"
#include <gnuradio/jscc/radio_blocks.h>

namespace gr::jscc {
namespace {

const pmt::pmt_t& corrections_port()
{
    static const pmt::pmt_t port = pmt::intern("corrections");
    return port;
}

std::size_t frame_items(const code& code, int channel, const radio_format& format)
{
    return (format.increment > 0 ? format.increment : code.symbols(channel)) / 2;
}

class transmitter_impl final : public frame_by_frame<radio_transmitter>
{
public:
    transmitter_impl(const code::sptr& code,
                     int user,
                     const radio_format& format,
                     double amplitude)
        : gr::block("jscc_radio_transmitter",
                    ports(1, sizeof(gr_complex)),
                    ports(1, sizeof(gr_complex))),
          d_modulator(code, user, format, amplitude),
          d_member(code->shared_channel() ? user : 0), d_increment(format.increment)
    {
        if (d_increment > 0)
            transport::require_increments(*code, d_increment, true);
        set_frame_items(frame_items(*code, user, format), d_modulator.samples());
        message_port_register_in(corrections_port());
        set_msg_handler(corrections_port(),
                        [this](const pmt::pmt_t& message) { correct(message); });
    }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t clipped_symbols() const override { return d_clipped; }

private:
    void convert(const collected_frame& input, frame_emitter& output) override
    {
        clip(input.buffers[0]);
        const auto id = increment_in(input.label).value_or(transport::increment_id{});
        const auto number = d_increment > 0 ? id.to_air(d_increment) : input.number;
        d_modulator.modulate(
            d_symbols.data(), number,
            output.begin<gr_complex>(frame_label(input.number), input.tags));
    }

    void clip(const std::vector<float>& symbols)
    {
        const float peak = d_modulator.peak();
        std::uint64_t clipped = 0;
        d_symbols = symbols;
        for (float& symbol : d_symbols) {
            if (std::abs(symbol) <= peak)
                continue;
            symbol = std::isnan(symbol) ? 0 : std::copysign(peak, symbol);
            ++clipped;
        }
        if (d_clipped.fetch_add(clipped) == 0 && clipped > 0)
            d_logger->warn("symbols above the code's peak of {:.4g} are clipped: set the "
                           "level with amplitude, not before this block",
                           peak);
    }

    void correct(const pmt::pmt_t& message)
    {
        try {
            if (is_pdu_of_bytes(message))
                d_modulator.apply(bytes_of(message));
            else if (const auto report = entry(message, "report");
                     pmt::is_u8vector(report))
                d_modulator.apply(pmt::u8vector_elements(report));
            else
                correct_phase(message);
        } catch (const std::invalid_argument& refusal) {
            d_logger->warn("a correction was dropped: {}", refusal.what());
        }
    }

    void correct_phase(const pmt::pmt_t& message)
    {
        const auto own = [&](const char* key) -> double {
            const pmt::pmt_t list = entry(message, key);
            return pmt::is_f64vector(list) && d_member < pmt::length(list)
                       ? pmt::f64vector_ref(list, d_member)
                       : NAN;
        };
        if (const auto frame = frame_number(message))
            d_modulator.correct(*frame, own("phases"), own("frequencies"));
    }

    modulator d_modulator;
    std::size_t d_member;
    int d_increment;
    std::vector<float> d_symbols;
    std::atomic<std::uint64_t> d_clipped = 0;
};

pmt::pmt_t label_of(const link_state& link)
{
    pmt::pmt_t label = frame_label(link.frame);
    label = with(label, "position", pmt::from_double(link.position));
    label = with(label, "snr_db", pmt::from_double(link.snr_db));
    label = with(label, "noise_variance", pmt::from_double(link.noise_variance));
    label = with(label, "clock_ppm", pmt::from_double(link.clock_ppm));
    label = with(label, "gains", pmt::init_c32vector(link.gains.size(), link.gains));
    return with(label, "frequencies",
                pmt::init_f64vector(link.frequencies.size(), link.frequencies));
}

pmt::pmt_t corrections_for(const link_state& link)
{
    const auto [phases, frequencies] = link.corrections();
    pmt::pmt_t message = frame_label(link.frame);
    message = with(message, "phases", pmt::init_f64vector(phases.size(), phases));
    message = with(message, "frequencies",
                   pmt::init_f64vector(frequencies.size(), frequencies));
    return with(message, "report", pmt::init_u8vector(link.report.size(), link.report));
}

//! The rateless decoder takes a gain of 1, so each symbol gets a variance of its own
//! instead.
pmt::pmt_t equalise(radio_frame& frame)
{
    const gain_vector& gains = frame.gains[0];
    std::vector<float> variances;
    for (std::size_t i = 0; i < frame.symbols.size(); ++i) {
        const auto gain = gains[i % gains.size()];
        const float power = std::norm(gain) + 1e-12F;
        frame.symbols[i] *= std::conj(gain) / power;
        variances.insert(variances.end(), 2, float(frame.link.noise_variance) / power);
    }
    return pmt::init_f32vector(variances.size(), variances);
}

class receiver_impl final : public radio_receiver
{
public:
    receiver_impl(const code::sptr& code, int channel, const radio_format& format)
        : gr::block("jscc_radio_receiver",
                    ports(1, sizeof(gr_complex)),
                    ports(has_gain_streams(*code, format)
                              ? 1 + code->users() / code->channels()
                              : 1,
                          sizeof(gr_complex))),
          d_demodulator(code, channel, format),
          d_items(frame_items(*code, channel, format)),
          d_period(frame_samples(*code, channel, format)),
          d_reports_silence(code->channels() > 1), d_increments(format.increment > 0)
    {
        for (int port = 0; port < output_signature()->max_streams(); ++port)
            d_outputs.emplace_back(*this, port, d_items);
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(corrections_port());
        message_port_register_out(pmt::mp("report"));
        d_renew = [=] { return demodulator(code, channel, format); };
    }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t lost_frames() const override { return d_lost; }
    std::string faults() const override { return d_status.text(); }
    link_state link() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_link;
    }

    bool start() override
    {
        if (std::exchange(d_finished, false)) {
            d_demodulator = d_renew();
            d_tags = {};
        }
        return true;
    }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        required[0] = d_outputs.idle() && d_hungry && !input_ended(*this, 0) ? 1 : 0;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_outputs.idle()) {
            if (d_hungry && input_ended(*this, 0)) {
                d_finished = true;
                d_demodulator.finish();
            } else if (d_hungry) {
                push(static_cast<const gr_complex*>(inputs[0]), available[0]);
            }
            const auto lost_before = d_demodulator.lost_frames();
            auto frame = d_demodulator.next();
            d_lost += d_demodulator.lost_frames() - lost_before;
            d_hungry = !frame;
            if (frame)
                begin_output(*frame);
            else if (d_finished)
                return WORK_DONE;
            else if (d_reports_silence && d_quiet > d_period * 3 / 2)
                begin_erasure();
        }
        return d_outputs.emit(*this, room, outputs);
    }

private:
    void push(const gr_complex* samples, int count)
    {
        d_tags.collect(*this, count);
        d_demodulator.push(samples, count);
        consume(0, count);
        d_quiet += count;
        if (d_status.is_due(count, d_tags.rate(), d_period))
            d_status.renew(d_demodulator.status(), d_tags.rate());
    }

    // Channels that share a source would stall if the decoder waited for this one.
    void begin_erasure()
    {
        d_quiet -= d_period;
        d_hungry = false; // More may be due, and no input comes until they are out.
        for (frame_emitter& output : d_outputs)
            std::fill_n(
                output.begin<gr_complex>(with(pmt::make_dict(), "erased", pmt::PMT_T)),
                d_items, 0);
    }

    void begin_output(radio_frame& frame)
    {
        pmt::pmt_t label =
            with_offset(label_of(frame.link), frame.link.carrier_offset, d_tags.rate());
        if (d_increments)
            label = with(label, "noise_variances", equalise(frame));
        d_quiet = 0;
        for (std::size_t port = 0; port < d_outputs.size(); ++port) {
            const auto& items = port == 0 ? frame.symbols : frame.gains[port - 1];
            std::copy(items.begin(), items.end(),
                      d_outputs[port].begin<gr_complex>(
                          port == 0 ? label : frame_label(frame.link.frame)));
        }
        d_outputs[0].add(d_tags.take(frame.link.position, d_period));
        message_port_pub(corrections_port(), corrections_for(frame.link));
        message_port_pub(pmt::mp("report"),
                         make_pdu(frame_label(frame.link.frame), frame.link.report));
        ++d_frames;
        const std::lock_guard lock(d_mutex);
        d_link = frame.link;
    }

    demodulator d_demodulator;
    std::size_t d_items, d_period, d_quiet = 0; // the last two in samples
    bool d_reports_silence, d_increments;
    sample_tags d_tags;
    receiver_status d_status;
    std::function<demodulator()> d_renew;
    output_group d_outputs;
    bool d_hungry = true, d_finished = false;
    std::atomic<std::uint64_t> d_frames = 0, d_lost = 0;
    mutable std::mutex d_mutex;
    link_state d_link;
};

} // namespace

radio_transmitter::sptr radio_transmitter::make(const code::sptr& code,
                                                int user,
                                                const radio_format& format,
                                                double amplitude)
{
    return gnuradio::make_block_sptr<transmitter_impl>(code, user, format, amplitude);
}

radio_receiver::sptr
radio_receiver::make(const code::sptr& code, int channel, const radio_format& format)
{
    checked(code);
    return gnuradio::make_block_sptr<receiver_impl>(code, channel, format);
}

} // namespace gr::jscc
