// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_format.h"
#include "channels/noise.h"

#include <gnuradio/jscc/bsc_channel.h>

#include <atomic>

namespace gr::jscc {
namespace {

class bsc_channel_impl final : public bsc_channel
{
public:
    bsc_channel_impl(double q, bool complex_symbols, std::uint64_t seed)
        : gr::sync_block("jscc_bsc_channel",
                         ports(1, symbol_item_size(complex_symbols)),
                         ports(1, symbol_item_size(complex_symbols))),
          d_complex(complex_symbols), d_random(seed, purpose::noise, 0)
    {
        set_q(q);
    }

    void set_q(double q) override { d_q = channel_model::bsc(q).parameter(); }
    double q() const override { return d_q; }
    double noise_variance() const override { return noise().noise_variance(1); }

    int work(int count,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        auto* out = static_cast<float*>(outputs[0]);
        const std::size_t symbols = std::size_t(count) * symbols_per_item(d_complex);
        std::copy_n(static_cast<const float*>(inputs[0]), symbols, out);
        add_noise(noise(), 1, d_random, out, symbols);
        return count;
    }

private:
    channel_model noise() const { return channel_model::bsc(d_q); }

    bool d_complex;
    generator d_random;
    std::atomic<double> d_q = 0;
};

} // namespace

bsc_channel::sptr bsc_channel::make(double q, bool complex_symbols, std::uint64_t seed)
{
    return gnuradio::make_block_sptr<bsc_channel_impl>(q, complex_symbols, seed);
}

} // namespace gr::jscc
