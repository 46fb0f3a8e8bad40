// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_collector.h"
#include "blocks/frame_emitter.h"
#include "blocks/stream_format.h"
#include "core/bits.h"
#include <gnuradio/jscc/encoder.h>

#include <mutex>

namespace gr::jscc {
namespace {

class encoder_impl final : public encoder
{
public:
    encoder_impl(
        const code::sptr& code, int user, bool packed, bool complex_symbols, bool pad)
        : gr::block(
              "jscc_encoder", ports(1, 1), ports(1, symbol_item_size(complex_symbols))),
          d_code(code), d_user(user), d_pad(pad),
          d_input(*this, { 0 }, payload_items(checked(code), user, packed)),
          d_output(*this, 0, code->symbols(user) / symbols_per_item(complex_symbols)),
          d_unpacked(packed ? code->source_bits(user) : 0)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t dropped_items() const override { return d_input.dropped_items(); }

    std::string error() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_error;
    }

    bool start() override
    {
        d_input.restart();
        return true;
    }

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
        const auto* bits = d_input.items<std::uint8_t>();
        const std::size_t count = d_code->source_bits(d_user);
        try {
            if (d_unpacked.empty()) {
                require_bits(bits, count);
            } else {
                unpack_bits(bits, count, d_unpacked.data());
                bits = d_unpacked.data();
            }
        } catch (const std::invalid_argument& cause) {
            // An exception would end this thread alone and leave the flowgraph hanging.
            const std::lock_guard lock(d_mutex);
            d_error = fmt::format("frame {}: {}", d_input.number(), cause.what());
            d_logger->error("{}", d_error);
            d_input.drop();
            return false;
        }
        d_code->encode(
            d_user, bits, count,
            d_output.begin<float>(frame_label(d_input.number()), d_input.tags()));
        d_input.release();
        ++d_frames;
        return true;
    }

    code::sptr d_code;
    int d_user;
    bool d_pad;
    frame_collector d_input;
    frame_emitter d_output;
    bit_vector d_unpacked;
    std::atomic<std::uint64_t> d_frames = 0;
    mutable std::mutex d_mutex;
    std::string d_error;
};

} // namespace

encoder::sptr encoder::make(
    const code::sptr& code, int user, bool packed, bool complex_symbols, bool pad)
{
    return gnuradio::make_block_sptr<encoder_impl>(code, user, packed, complex_symbols,
                                                   pad);
}

} // namespace gr::jscc
