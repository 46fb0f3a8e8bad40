// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_status.h"
#include "blocks/harq_blocks.h"
#include "blocks/output_group.h"
#include "blocks/rateless_encoder_base.h"
#include "decoding/frame_worker.h"

#include <gnuradio/jscc/rateless.h>

namespace gr::jscc {
namespace {

static_assert(rateless_encoder::max_window == transport::most_frames_in_flight);

//! Checks code and format, and returns the items in an increment.
int increment_items(const code::sptr& code, const rateless_format& format)
{
    transport::require_increments(checked(code), format.increment);
    return format.increment / symbols_per_item(format.complex_symbols);
}

class rateless_encoder_impl final : public rateless_encoder_base
{
public:
    rateless_encoder_impl(const code::sptr& code,
                          const rateless_format& format,
                          int window,
                          double timeout)
        : gr::block("jscc_rateless_encoder",
                    ports(1, 1),
                    ports(1, symbol_item_size(format.complex_symbols))),
          rateless_encoder_base(*code, 0, format), d_code(code),
          d_sender(format.increment, window, timeout)
    {
    }

private:
    std::size_t in_flight() const override { return d_sender.in_flight(); }
    bool has_room() const override { return d_sender.has_room(); }
    double deadline() const override { return d_sender.deadline(); }

    void add(bit_vector payload, frame_tags tags) override
    {
        d_sender.add(d_code->encode(0, payload), std::move(tags));
    }

    bool begin_increment() override
    {
        const auto next = d_sender.next_increment(now());
        if (!next)
            return false;
        const auto& [number, tags] = std::any_cast<const frame_tags&>(next->label);
        send(next->symbols.data(), next->symbols.size(),
             increment_label(*number, next->id),
             next->id.offset == 0 ? tags : std::vector<tag_t>());
        return true;
    }

    void hear(const pmt::pmt_t& message) override
    {
        if (const auto answer = answer_in(message))
            d_sender.hear(*answer, now());
        note(d_sender.confirmed(), d_sender.restarts());
    }

    code::sptr d_code;
    transport::rateless_sender d_sender;
};

class rateless_decoder_impl final : public rateless_decoder
{
public:
    rateless_decoder_impl(const code::sptr& code,
                          const rateless_format& format,
                          std::optional<double> noise_variance,
                          const decoder_options& options)
        : gr::block("jscc_rateless_decoder",
                    ports(1, symbol_item_size(format.complex_symbols)),
                    io_signature::makev(1, 3, { 1, sizeof(float), sizeof(float) })),
          d_format(format), d_input(*this, { 0 }, increment_items(code, format)),
          d_receiver(code, options)
    {
        require(!options.source_factor && !options.soft_output,
                "the rateless decoder takes neither a function as its source nor "
                "soft_output");
        set_noise_variance(noise_variance);
        d_outputs.emplace_back(*this, 0, payload_items(*code, 0, format.packed));
        for (const int port : { 1, 2 })
            d_outputs.emplace_back(*this, port, 1);
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(pmt::mp("ack"));
        message_port_register_out(pmt::mp("status"));
    }

    void set_noise_variance(std::optional<double> noise_variance) override
    {
        require_noise_variance(noise_variance.value_or(0));
        d_variance = float(noise_variance.value_or(NAN));
    }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t restarts() const override { return d_restarts; }

    bool start() override
    {
        d_input.restart();
        return true;
    }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        required[0] = !d_outputs.idle() || d_receiver.has_frames() ? 0 : 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_outputs.idle() && !d_receiver.has_frames()) {
            d_input.collect_and_consume(available, inputs);
            if (d_input.complete()) {
                take_increment(d_input.frame());
                d_input.release();
            }
        }
        if (d_outputs.idle() && d_receiver.has_frames())
            begin_output(d_receiver.take(), outputs.size());
        return d_outputs.emit(*this, room, outputs);
    }

private:
    void take_increment(const collected_frame& input)
    {
        reception samples{
            { input.items<float>(), input.items<float>() + d_format.increment }, {}
        };
        frame_tags own{ input.number, input.tags };
        auto id = increment_in(input.label);
        // A radio receiver's variances come before the block's own.
        const pmt::pmt_t told = entry(input.label, "noise_variances");
        if (pmt::is_f32vector(told) && pmt::length(told) == samples.samples.size()) {
            samples.noise_variance = pmt::f32vector_elements(told);
            id = transport::increment_id::from_air(input.number, d_format.increment);
            own.number.reset();
        } else if (const float variance = d_variance; !std::isnan(variance)) {
            samples.noise_variance = { variance };
        }
        if (!id && !std::exchange(d_warned, true))
            d_logger->warn("samples without the tags of a rateless encoder are ignored");
        if (const auto answer =
                id ? d_receiver.add(*id, std::move(samples), own) : std::nullopt)
            message_port_pub(
                pmt::mp("ack"),
                answer_message(own.number.value_or(answer->sequence), *answer));
    }

    void begin_output(const transport::rateless_receiver::delivery& frame,
                      std::size_t connected)
    {
        const auto& [given_number, tags] = std::any_cast<const frame_tags&>(frame.label);
        const std::uint64_t number = given_number.value_or(frame.sequence);
        auto status = with(frame_status(number, frame.result), "restarted",
                           pmt::from_bool(frame.restarted));
        status = with_numbers(
            status, { { "symbols", frame.symbols }, { "missed", frame.missed } });
        const bit_vector& bits = frame.result.bits[0];
        write_payload(bits, d_format.packed,
                      d_outputs[0].begin<std::uint8_t>(status, tags));
        const double figures[] = {
            double(bits.size()) / double(frame.symbols),
            std::log2(1 + 1 / std::max(frame.result.noise_variance[0], 1e-9)) / 2
        };
        for (std::size_t port = 1; port < connected; ++port)
            *d_outputs[port].begin<float>(frame_label(number)) = float(figures[port - 1]);
        message_port_pub(pmt::mp("status"), status);
        d_restarts += frame.restarted ? 1 : 0;
        ++d_frames;
    }

    rateless_format d_format;
    frame_collector d_input;
    transport::rateless_receiver d_receiver;
    output_group d_outputs;
    bool d_warned = false;
    std::atomic<float> d_variance = NAN; // NaN to have it estimated
    std::atomic<std::uint64_t> d_frames = 0, d_restarts = 0;
};

} // namespace

rateless_encoder::sptr rateless_encoder::make(const code::sptr& code,
                                              const rateless_format& format,
                                              int window,
                                              double timeout,
                                              int user)
{
    require_range("user", user, 0, checked(code).users() - 1);
    if (code->takes_requests())
        return make_harq_encoder(code, format, user);
    transport::require_increments(*code, format.increment);
    return gnuradio::make_block_sptr<rateless_encoder_impl>(code, format, window,
                                                            timeout);
}

rateless_decoder::sptr
rateless_decoder::make(const code::sptr& code,
                       const rateless_format& format,
                       std::optional<double> noise_variance,
                       const decoder_options& options,
                       const std::vector<std::complex<float>>& gains,
                       double timeout)
{
    if (checked(code).takes_requests())
        return make_harq_decoder(code, format, noise_variance, options, gains, timeout);
    require(gains.empty(), "gains are for rateless-ldpc; RCM must arrive at a gain of 1");
    return gnuradio::make_block_sptr<rateless_decoder_impl>(code, format, noise_variance,
                                                            options);
}

} // namespace gr::jscc
