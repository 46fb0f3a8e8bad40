// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_collector.h"
#include "blocks/frame_status.h"
#include "blocks/output_group.h"
#include "blocks/rateless_protocol.h"

#include <gnuradio/jscc/incremental_decoder.h>

#include <cmath>
#include <deque>
#include <mutex>

namespace gr::jscc {
namespace {

constexpr std::size_t most_rounds = 32;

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
          d_code(code), d_format(format), d_options(options),
          d_input(*this, { 0 }, increment_items(code, format))
    {
        require(!options.source_factor && !options.soft_output,
                "the rateless decoder takes neither a function as its source nor "
                "soft_output");
        set_noise_variance(noise_variance);
        d_spares.emplace_back(code, options);
        d_outputs.emplace_back(*this, 0, payload_items(*code, 0, format.packed));
        for (const int port : { 1, 2 })
            d_outputs.emplace_back(*this, port, 1);
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(ack_port());
        message_port_register_out(d_status_port);
    }

    void set_noise_variance(std::optional<double> noise_variance) override
    {
        require_noise_variance(noise_variance.value_or(0));
        const std::lock_guard lock(d_mutex);
        d_variance = noise_variance;
    }

    std::uint64_t frames() const override { return d_frames; }

    bool start() override
    {
        d_input.restart();
        return true;
    }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        required[0] = !d_outputs.idle() || !d_ready.empty() ? 0 : 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_outputs.idle() && d_ready.empty()) {
            d_input.collect_and_consume(available, inputs);
            if (d_input.complete()) {
                take_increment();
                d_input.release();
            }
        }
        if (d_outputs.idle() && !d_ready.empty())
            begin_output(outputs.size());
        return d_outputs.emit(*this, room, outputs);
    }

private:
    struct frame_state {
        std::uint64_t number = 0;
        std::uint64_t symbols = 0; // received for it, useful or not
        int iterations = 0;
        std::vector<tag_t> tags;
        std::optional<incremental_decoder> decoder;
        std::optional<frame> verified;
    };

    void take_increment()
    {
        const pmt::pmt_t& label = d_input.frame().label;
        auto id = increment_id::in(label);
        auto oldest = frame_number(entry(label, "oldest"));
        std::uint64_t number = d_input.frame().number;
        if (pmt::is_f32vector(entry(label, "noise_variances"))) {
            const auto [aired, lag] =
                increment_id::from_air(number, d_format.increment, d_next);
            id = aired;
            oldest = aired.sequence - std::min(lag, aired.sequence);
            number = aired.sequence;
        }
        if (!id || !oldest || id->sequence - *oldest >= rateless_encoder::max_window) {
            if (!std::exchange(d_warned, true))
                d_logger->warn(
                    "samples without the tags of a rateless encoder are ignored");
            return;
        }
        if (id->session != d_session || *oldest > d_next) {
            d_session = id->session;
            d_next = *oldest;
            d_open.clear();
        }
        bool ok = id->sequence < d_next, gap = false;
        if (!ok) {
            frame_state& state = d_open[id->sequence];
            state.number = number;
            state.symbols += d_format.increment;
            if (!state.verified)
                gap = !decode(state, id->offset);
            ok = state.verified.has_value();
            id->offset = state.decoder ? next_offset(state) : 0;
        }
        message_port_pub(ack_port(), with(with(id->added_to(frame_label(number)), "ok",
                                               pmt::from_bool(ok)),
                                          "gap", pmt::from_bool(gap)));

        for (auto found = d_open.find(d_next);
             found != d_open.end() && found->second.verified;
             found = d_open.find(++d_next))
            d_ready.push_back(std::move(d_open.extract(found).mapped()));
    }

    std::size_t next_offset(const frame_state& state) const
    {
        return state.decoder->symbols() % d_code->symbols(0);
    }

    //! A radio receiver's variances come before the block's own.
    reception increment_of(std::size_t count)
    {
        const auto* samples = d_input.frame().items<float>();
        reception increment{ { samples, samples + count }, {} };
        const std::lock_guard lock(d_mutex);
        if (const auto told = entry(d_input.frame().label, "noise_variances");
            pmt::is_f32vector(told) && pmt::length(told) >= count) {
            increment.noise_variance = pmt::f32vector_elements(told);
            increment.noise_variance.resize(count);
        } else if (d_variance) {
            increment.noise_variance = { float(*d_variance) };
        }
        return increment;
    }

    //! False if the increment is not the one that the frame needs next.
    bool decode(frame_state& state, std::size_t offset)
    {
        if (!state.decoder) {
            if (d_spares.empty())
                d_spares.emplace_back(d_code, d_options);
            state.decoder = std::move(d_spares.back());
            d_spares.pop_back();
        }
        if (offset != next_offset(state))
            return false;
        if (offset == 0)
            state.tags = d_input.frame().tags;
        const std::size_t left = d_code->symbols(0) - offset;
        frame result = state.decoder->add(
            increment_of(std::min<std::size_t>(left, d_format.increment)));
        state.iterations += result.iterations;
        // Samples that were wrong beyond their variance would otherwise stay for ever.
        if (result.ok[0] || state.decoder->symbols() >= most_rounds * d_code->symbols(0))
            state.decoder->reset();
        if (result.ok[0]) {
            result.iterations = state.iterations;
            state.verified = std::move(result);
            d_spares.push_back(*std::exchange(state.decoder, std::nullopt));
        }
        return true;
    }

    void begin_output(std::size_t connected)
    {
        const frame_state& state = d_ready.front();
        const frame& result = *state.verified;
        const auto status = with(frame_status(state.number, result), "symbols",
                                 pmt::from_uint64(state.symbols));
        write_payload(result.bits[0], d_format.packed,
                      d_outputs[0].begin<std::uint8_t>(status, state.tags));
        const double figures[] = {
            double(result.bits[0].size()) / double(state.symbols),
            std::log2(1 + 1 / std::max(result.noise_variance[0], 1e-9)) / 2
        };
        for (std::size_t port = 1; port < connected; ++port)
            *d_outputs[port].begin<float>(frame_label(state.number)) =
                float(figures[port - 1]);
        message_port_pub(d_status_port, status);
        d_ready.pop_front();
        ++d_frames;
    }

    const pmt::pmt_t d_status_port = pmt::intern("status");
    code::sptr d_code;
    rateless_format d_format;
    decoder_options d_options;
    frame_collector d_input;
    output_group d_outputs;
    std::optional<std::uint64_t> d_session;
    std::uint64_t d_next = 0; // the sequence number to deliver next
    std::map<std::uint64_t, frame_state> d_open;
    std::deque<frame_state> d_ready;
    std::vector<incremental_decoder> d_spares;
    bool d_warned = false;
    std::atomic<std::uint64_t> d_frames = 0;
    std::mutex d_mutex;
    std::optional<double> d_variance;
};

} // namespace

rateless_decoder::sptr rateless_decoder::make(const code::sptr& code,
                                              const rateless_format& format,
                                              std::optional<double> noise_variance,
                                              const decoder_options& options)
{
    return gnuradio::make_block_sptr<rateless_decoder_impl>(code, format, noise_variance,
                                                            options);
}

} // namespace gr::jscc
