// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_block.h"
#include "blocks/frame_emitter.h"
#include "blocks/payload_reader.h"
#include "blocks/user_tags.h"
#include <gnuradio/jscc/encoder.h>

namespace gr::jscc {
namespace {

class encoder_impl final : public frame_block<encoder>
{
public:
    encoder_impl(
        const code::sptr& code, int user, bool packed, bool complex_symbols, bool pad)
        : gr::block(
              "jscc_encoder", ports(1, 1), ports(1, symbol_item_size(complex_symbols))),
          d_code(code), d_user(user), d_pad(pad),
          d_input(*this, { 0 }, payload_items(checked(code), user, packed)),
          d_output(*this, 0, code->symbols(user) / symbols_per_item(complex_symbols)),
          d_reader(packed, d_logger)
    {
        const std::size_t items = d_input.frame_items();
        declare_frames(items, d_output.frame_items(), buffered_frames * items);
    }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t dropped_items() const override { return d_input.dropped_items(); }

    std::string error() const override { return d_reader.error(); }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        required[0] = !d_output.idle() || (d_input.started() && d_input.ended()) ? 0 : 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.idle()) {
            d_input.collect_and_consume(available, inputs);
            if (d_input.started() && !d_input.complete() && d_input.ended())
                finish_partial_frame();
            if (d_input.complete() && !encode_frame())
                return WORK_DONE;
        }
        return d_output.emit(room, outputs);
    }

private:
    void restart() override { d_input.restart(); }

    void finish_partial_frame()
    {
        if (d_pad)
            return d_input.pad();
        const auto before = d_input.dropped_items();
        d_input.drop();
        d_logger->warn("the stream ended within a frame: its last {} bytes were not sent "
                       "(pad=True fills such a frame with zeros)",
                       d_input.dropped_items() - before);
    }

    bool encode_frame()
    {
        const std::size_t count = d_code->source_bits(d_user);
        const std::uint8_t* bits = d_reader.read(d_input.frame(), 0, count);
        if (bits == nullptr) {
            d_input.drop();
            return false;
        }
        d_code->encode(
            d_user, bits, count,
            d_output.begin<float>(frame_label(d_input.frame().number),
                                  marked(d_input.frame().tags, *d_code, d_user)));
        d_input.release();
        ++d_frames;
        return true;
    }

    code::sptr d_code;
    int d_user;
    bool d_pad;
    frame_collector d_input;
    frame_emitter d_output;
    payload_reader d_reader;
    std::atomic<std::uint64_t> d_frames = 0;
};

} // namespace

encoder::sptr encoder::make(
    const code::sptr& code, int user, bool packed, bool complex_symbols, bool pad)
{
    return gnuradio::make_block_sptr<encoder_impl>(code, user, packed, complex_symbols,
                                                   pad);
}

} // namespace gr::jscc
