// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_block.h"
#include "blocks/frame_emitter.h"
#include "blocks/message_block.h"
#include "blocks/payload_reader.h"
#include "blocks/rateless_labels.h"

#include <gnuradio/jscc/rateless.h>

namespace gr::jscc {

//! The ports of a rateless encoder, around either protocol.
class rateless_encoder_base : public frame_block<rateless_encoder>, public message_block
{
public:
    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t symbols() const override { return d_symbols; }
    std::uint64_t restarts() const override { return d_restarts; }
    std::string error() const override { return d_reader.error(); }

    bool start() override { return frame_block::start() && message_block::start(); }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        const bool is_idle = d_output.idle() && in_flight() == 0 && !d_input.complete();
        required[0] = is_idle && !(d_input.started() && d_input.ended()) ? 1 : 0;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::uint64_t read_before = nitems_read(0);
        d_input.collect_and_consume(available, inputs);
        if (d_input.started() && !d_input.complete() && d_input.ended()) {
            d_input.drop();
            d_logger->warn("the stream ended within a frame, which was not sent");
        }
        if (d_input.complete() && has_room() && !admit_frame())
            return WORK_DONE;
        if (!d_output.idle() || in_flight() == 0 || begin_increment())
            return d_output.emit(room, outputs);
        if (upstream_has_ended()) {
            d_reader.set_error(fmt::format(
                "the decoder has ended, with {} frame(s) not confirmed", in_flight()));
            return WORK_DONE;
        }
        if (nitems_read(0) == read_before)
            sleep_until(deadline());
        return 0;
    }

protected:
    rateless_encoder_base(const code& code, int user, const rateless_format& format)
        : d_bits(code.source_bits(user)),
          d_per_item(symbols_per_item(format.complex_symbols)), d_output(*this, 0, 0),
          d_input(*this, { 0 }, payload_items(code, user, format.packed)),
          d_reader(format.packed, d_logger)
    {
        const std::size_t items = d_input.frame_items();
        declare_frames(items, code.symbols(user) / d_per_item, buffered_frames * items);
        message_port_register_in(pmt::mp("ack"));
        set_msg_handler(pmt::mp("ack"), [this](const pmt::pmt_t& answer) {
            logging_refusals([&] { hear(answer); });
        });
    }

    virtual std::size_t in_flight() const = 0;
    virtual bool has_room() const = 0;
    virtual double deadline() const = 0;
    virtual void add(bit_vector payload, frame_tags tags) = 0;
    //! Calls send() if one is due, and then returns true.
    virtual bool begin_increment() = 0;
    //! Ends with a call of note().
    virtual void hear(const pmt::pmt_t& answer) = 0;

    void send(const float* symbols,
              std::size_t count,
              const pmt::pmt_t& label,
              const std::vector<tag_t>& tags)
    {
        d_output.resize(count / d_per_item);
        std::copy_n(symbols, count, d_output.begin<float>(label, tags));
        d_symbols += count;
    }

    void note(std::uint64_t confirmed, std::uint64_t restarts)
    {
        d_frames = confirmed;
        if (d_restarts.exchange(restarts) < restarts)
            d_logger->warn(
                "the decoder has restarted, and gets the frames that were not confirmed");
    }

private:
    void restart() override { d_input.restart(); }

    bool admit_frame()
    {
        const collected_frame& input = d_input.frame();
        const std::uint8_t* bits = d_reader.read(input, 0, d_bits);
        if (bits == nullptr)
            return false;
        add({ bits, bits + d_bits }, { input.number, input.tags });
        d_input.release();
        return true;
    }

    std::size_t d_bits, d_per_item;
    frame_emitter d_output;
    frame_collector d_input;
    payload_reader d_reader;
    std::atomic<std::uint64_t> d_frames = 0, d_symbols = 0, d_restarts = 0;
};

} // namespace gr::jscc
