// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_format.h"
#include "decoding/frame_worker.h"
#include <gnuradio/jscc/fec_api.h>

namespace gr::jscc {
namespace {

//! generic_work's input is const in some releases of GNU Radio 3.10.
template <typename Coder, typename Input>
Input input_of(void (Coder::*)(Input, void*));

// gr-fec cuts a size times a rate down to a whole number, which must not fall short.
constexpr double rounding = 1e-12;

/*!
 * How many of a code's frames gr-fec's current packet holds. Its async blocks throw if a
 * size is declined, so a wrong one is accepted, and gives no output.
 */
class packet_size
{
public:
    explicit packet_size(const code::sptr& code)
        : bits(checked(code).source_bits(0)), symbols(code->symbols(0))
    {
        require(code->users() == 1 && code->sends_binary_symbols(),
                "gr-fec takes a code for one user that sends +-1 symbols, which this {} "
                "code is not",
                code->family());
        // A matrix with an odd number of columns repeats its last, but gr-fec's word does
        // not.
        if (code->has_soft_payload()) {
            const auto sent = code->matrix(0).sent_positions;
            symbols -= sent.back() == sent.end()[-2] ? 1 : 0;
        }
    }

    void set(unsigned packet_bits)
    {
        asked = packet_bits;
        frames = packet_bits % bits == 0 ? int(packet_bits) / bits : 0;
    }

    void report_if_refused(gr::logger& logger) const
    {
        if (frames == 0)
            logger.error(
                "a packet of {} bits was dropped: it must be a multiple of the code's {}",
                asked, bits);
    }

    int bits, symbols;
    int frames = 1;
    unsigned asked = 0;
};

class fec_encoder_impl final : public fec_encoder
{
public:
    explicit fec_encoder_impl(const code::sptr& code)
        : fec_encoder("jscc_fec_encoder"), d_code(code), d_size(code),
          d_bits(d_size.bits), d_symbols(code->symbols(0))
    {
    }

    double rate() override
    {
        return double(d_size.symbols) / d_size.bits * (1 + rounding);
    }
    int get_input_size() override { return std::max(d_size.frames, 1) * d_size.bits; }
    int get_output_size() override { return d_size.frames * d_size.symbols; }
    bool set_frame_size(unsigned bits) override
    {
        d_size.set(bits);
        return true;
    }

    void generic_work(decltype(input_of(&generic_encoder::generic_work)) input,
                      void* output) override
    {
        d_size.report_if_refused(d_log);
        const auto* in = static_cast<const std::uint8_t*>(input);
        auto* out = static_cast<std::uint8_t*>(output);
        for (int frame = 0; frame < d_size.frames; ++frame, in += d_size.bits) {
            // As in gr-fec's own encoders, only the lowest bit of a byte counts.
            std::transform(in, in + d_size.bits, d_bits.begin(),
                           [](auto byte) { return byte & 1; });
            d_code->encode(0, d_bits.data(), d_bits.size(), d_symbols.data());
            out = std::transform(d_symbols.begin(), d_symbols.begin() + d_size.symbols,
                                 out, [](float symbol) { return symbol > 0; });
        }
    }

private:
    gr::logger d_log{ "jscc_fec_encoder" };
    code::sptr d_code;
    packet_size d_size;
    bit_vector d_bits;
    std::vector<float> d_symbols;
};

class fec_decoder_impl final : public fec_decoder
{
public:
    fec_decoder_impl(const code::sptr& code,
                     std::optional<double> noise_variance,
                     const decoder_options& options)
        : fec_decoder("jscc_fec_decoder"), d_size(code), d_decoder(code, options)
    {
        reception& channel = d_received.channels.emplace_back();
        channel.samples.resize(code->symbols(0));
        channel.holds = noise_variance ? input_kind::samples : input_kind::soft_values;
        require_noise_variance(noise_variance.value_or(0));
        channel.noise_variance.assign(noise_variance ? 1 : 0,
                                      float(noise_variance.value_or(0)));
    }

    // Only the async block asks this and then the rate, by which it divides its MTU. From
    // then on it multiplies. The tagged block rounds, but its product must not pass the
    // MTU.
    int get_history() override
    {
        d_history_was_asked = true;
        return 0;
    }

    double rate() override
    {
        const double rate = double(d_size.bits) / d_size.symbols *
                            (d_is_async ? 1 + rounding : 1 - rounding);
        d_is_async |= std::exchange(d_history_was_asked, false);
        // After a refusal, this gives the length of the output.
        d_has_output &= d_size.frames > 0;
        return d_size.frames > 0 ? rate : 0;
    }

    int get_input_size() override { return std::max(d_size.frames, 1) * d_size.symbols; }

    // Newer blocks infer a tail from the last packet's sizes, so a refusal must not last.
    int get_output_size() override
    {
        const int size = d_size.frames * d_size.bits;
        d_size.frames += std::exchange(d_has_dropped, false) ? 1 : 0;
        return size;
    }

    bool set_frame_size(unsigned bits) override
    {
        d_history_was_asked = false;
        d_has_output = d_is_async;
        d_size.set(bits);
        // The tagged block's first is its MTU.
        if (std::exchange(d_is_new, false) && !d_is_async)
            d_size.frames = std::max(d_size.frames, 1);
        return true;
    }

    float get_iterations() override { return float(d_iterations); }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t failed_frames() const override { return d_failed; }

    void generic_work(decltype(input_of(&generic_decoder::generic_work)) input,
                      void* output) override
    {
        d_size.report_if_refused(d_log);
        const auto* in = static_cast<const float*>(input);
        auto* out = static_cast<std::uint8_t*>(output);
        if (d_size.frames == 0) {
            // The packed async block of older releases has sized its output already.
            std::fill_n(out, d_has_output ? d_size.asked : 0, 0);
            d_has_dropped = !d_is_async;
            d_size.frames = d_is_async ? 1 : 0;
            d_iterations = 0;
            ++d_failed;
            return;
        }
        for (int index = 0; index < d_size.frames; ++index, in += d_size.symbols) {
            std::copy_n(in, d_size.symbols, d_received.channels[0].samples.begin());
            const frame result = d_decoder.decode(d_received);
            out = std::copy(result.bits[0].begin(), result.bits[0].end(), out);
            d_iterations = result.iterations;
            d_failed += result.ok[0] ? 0 : 1;
            ++d_frames;
        }
    }

private:
    gr::logger d_log{ "jscc_fec_decoder" };
    packet_size d_size;
    frame_decoder d_decoder;
    observation d_received;
    bool d_history_was_asked = false, d_is_async = false, d_is_new = true;
    bool d_has_dropped = false, d_has_output = false;
    int d_iterations = 0;
    std::atomic<std::uint64_t> d_frames = 0, d_failed = 0;
};

} // namespace

fec_encoder::sptr fec_encoder::make(const code::sptr& code)
{
    return std::make_shared<fec_encoder_impl>(code);
}

fec_decoder::sptr fec_decoder::make(const code::sptr& code,
                                    std::optional<double> noise_variance,
                                    const decoder_options& options)
{
    require(!options.source_factor && !options.soft_output,
            "gr-fec's blocks can take neither a function as the source nor soft output");
    return std::make_shared<fec_decoder_impl>(code, noise_variance, options);
}

} // namespace gr::jscc
