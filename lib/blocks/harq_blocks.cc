// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/harq_blocks.h"
#include "blocks/frame_status.h"
#include "blocks/output_group.h"
#include "blocks/rateless_encoder_base.h"
#include "channels/noise.h"
#include "decoding/frame_worker.h"

namespace gr::jscc {
namespace {

class harq_encoder_block final : public rateless_encoder_base
{
public:
    harq_encoder_block(const code::sptr& code, const rateless_format& format, int user)
        : gr::block("jscc_rateless_encoder",
                    ports(1, 1),
                    ports(1, symbol_item_size(format.complex_symbols))),
          rateless_encoder_base(*code, user, format), d_sender(code, user), d_user(user)
    {
    }

private:
    std::size_t in_flight() const override { return d_sender.has_frame() ? 1 : 0; }
    bool has_room() const override { return !d_sender.has_frame(); }
    double deadline() const override { return transport::never; }

    void add(bit_vector payload, frame_tags tags) override
    {
        d_sender.add(std::move(payload));
        d_tags = std::move(tags);
    }

    bool begin_increment() override
    {
        const auto next = d_sender.next_increment();
        if (!next)
            return false;
        const std::size_t count = 2 * next->symbols.size();
        // Any increment may be the first that arrives, so each has the tags.
        send(reinterpret_cast<const float*>(next->symbols.data()), count,
             round_label({ next->id, d_session, *d_tags.number, count }), d_tags.tags);
        return true;
    }

    void hear(const pmt::pmt_t& calls) override
    {
        if (const auto call = call_in(calls, d_user))
            d_sender.hear(*call);
        note(d_sender.confirmed(), d_sender.restarts());
    }

    transport::harq_sender d_sender;
    int d_user;
    transport::session_id d_session = transport::new_session();
    frame_tags d_tags;
};

std::vector<int> output_sizes(const code& code)
{
    std::vector<int> sizes(code.users(), 1);
    sizes.insert(sizes.end(), 2, sizeof(float));
    return sizes;
}

class harq_decoder_block final : public rateless_decoder, public message_block
{
public:
    harq_decoder_block(const code::sptr& code,
                       const rateless_format& format,
                       std::optional<double> noise_variance,
                       const decoder_options& options,
                       const std::vector<std::complex<float>>& gains,
                       double timeout)
        : gr::block(
              "jscc_rateless_decoder",
              ports(code->channels(), symbol_item_size(format.complex_symbols)),
              io_signature::makev(code->users(), code->users() + 2, output_sizes(*code))),
          d_code(code), d_format(format), d_inputs(code->channels()),
          d_receiver(code,
                     options,
                     each_gain(gains, code->users(), format.complex_symbols),
                     timeout)
    {
        set_noise_variance(noise_variance);
        for (int port = 0; port < code->users() + 2; ++port)
            d_outputs.emplace_back(
                *this, port,
                port < code->users() ? payload_items(*code, port, format.packed) : 1);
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

    bool start() override { return message_block::start(); }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (!d_outputs.idle())
            return d_outputs.emit(*this, room, outputs);
        int ended = 0, read = 0;
        for (int port = 0; port < int(inputs.size()); ++port) {
            read +=
                collect(port, available[port], static_cast<const float*>(inputs[port]));
            if (input_ended(*this, port)) {
                d_receiver.close(port);
                ++ended;
            }
        }
        if (const auto calls = d_receiver.calls(now()); !calls.empty())
            message_port_pub(pmt::mp("ack"), calls_message(calls));
        if (const auto frame = d_receiver.take()) {
            begin_output(*frame, outputs.size());
            return d_outputs.emit(*this, room, outputs);
        }
        if (ended == int(inputs.size()))
            return WORK_DONE;
        if (read == 0)
            sleep_until(d_receiver.deadline());
        return 0;
    }

private:
    struct open_increment {
        std::optional<round_head> head;
        std::vector<float> samples;
        std::vector<tag_t> tags;
        std::optional<transport::session_id> sender;
    };

    //! Reads up to the next frame tag or the increment's end. Returns the items read.
    int collect(int port, int available, const float* samples)
    {
        open_increment& own = d_inputs[port];
        const int per_item = symbols_per_item(d_format.complex_symbols);
        const std::uint64_t first = nitems_read(port);
        std::vector<tag_t> tags;
        get_tags_in_window(tags, port, 0, available);
        for (const tag_t& tag : tags) {
            if (is_frame_tag(tag) && tag.offset == first)
                own = { round_in(tag.value), {}, {}, own.sender };
            else if (is_frame_tag(tag))
                available = std::min(available, int(tag.offset - first));
        }
        if (own.head) {
            const auto missing = int(own.head->symbols - own.samples.size());
            available = std::min(available, missing / per_item);
            own.samples.insert(own.samples.end(), samples,
                               samples + std::ptrdiff_t(available) * per_item);
            std::copy_if(tags.begin(), tags.end(), std::back_inserter(own.tags),
                         [&](auto& tag) {
                             return !is_frame_tag(tag) && tag.offset < first + available;
                         });
            if (own.samples.size() == own.head->symbols)
                hand_over(port);
        } else if (available > 0 && !std::exchange(d_warned, true)) {
            d_logger->warn("samples without the tags of a rateless encoder are ignored");
        }
        consume(port, available);
        return available;
    }

    void hand_over(int port)
    {
        open_increment& own = d_inputs[port];
        const round_head head = *std::exchange(own.head, std::nullopt);
        if (own.sender.value_or(head.sender) != head.sender)
            ++d_restarts;
        own.sender = head.sender;
        reception samples{ std::move(own.samples), {} };
        if (const float variance = d_variance; !std::isnan(variance))
            samples.noise_variance = { variance };
        d_receiver.add(port, head.id, std::move(samples),
                       frame_tags{ head.number, own.tags });
    }

    void begin_output(const transport::harq_receiver::delivery& frame,
                      std::size_t connected)
    {
        const auto tags_of = [&](int user) {
            const auto* tags =
                std::any_cast<frame_tags>(&frame.labels[d_code->channel_of(user)]);
            return tags != nullptr ? *tags : frame_tags{ frame.slot - 1, {} };
        };
        const auto status_of = [&](int user) {
            return with_numbers(frame_status(*tags_of(user).number, frame.result),
                                { { "symbols", frame.symbols } });
        };
        double delivered = 0;
        for (int user = 0; user < d_code->users(); ++user) {
            if (!frame.result.ok[user])
                continue;
            const auto status = user_status(status_of(user), frame.result, user);
            write_payload(
                frame.result.bits[user], d_format.packed,
                d_outputs[user].begin<std::uint8_t>(status, tags_of(user).tags));
            delivered += d_code->source_bits(user);
        }
        const double figures[] = { delivered / double(frame.symbols), frame.limit };
        for (std::size_t port = d_code->users(); port < connected; ++port)
            *d_outputs[port].begin<float>(frame_label(*tags_of(0).number)) =
                float(figures[port - d_code->users()]);
        message_port_pub(pmt::mp("status"), status_of(0));
        d_frames += delivered > 0 ? 1 : 0;
    }

    code::sptr d_code;
    rateless_format d_format;
    std::vector<open_increment> d_inputs;
    transport::harq_receiver d_receiver;
    output_group d_outputs;
    bool d_warned = false;
    std::atomic<float> d_variance = NAN; // NaN to have it estimated
    std::atomic<std::uint64_t> d_frames = 0, d_restarts = 0;
};

} // namespace

rateless_encoder::sptr
make_harq_encoder(const code::sptr& code, const rateless_format& format, int user)
{
    return gnuradio::make_block_sptr<harq_encoder_block>(code, format, user);
}

rateless_decoder::sptr make_harq_decoder(const code::sptr& code,
                                         const rateless_format& format,
                                         std::optional<double> noise_variance,
                                         const decoder_options& options,
                                         const std::vector<std::complex<float>>& gains,
                                         double timeout)
{
    return gnuradio::make_block_sptr<harq_decoder_block>(code, format, noise_variance,
                                                         options, gains, timeout);
}

} // namespace gr::jscc
