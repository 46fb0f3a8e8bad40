// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_format.h"
#include "channels/noise.h"

#include <gnuradio/jscc/impulsive_channel.h>

#include <mutex>

namespace gr::jscc {
namespace {

class impulsive_channel_impl final : public impulsive_channel
{
public:
    impulsive_channel_impl(const channel_model& model,
                           bool complex_symbols,
                           std::uint64_t seed,
                           double energy)
        : gr::sync_block("jscc_impulsive_channel",
                         ports(1, symbol_item_size(complex_symbols)),
                         io_signature::makev(
                             1, 2, { symbol_item_size(complex_symbols), sizeof(float) })),
          d_complex(complex_symbols), d_energy(energy), d_random(seed, purpose::noise, 0),
          d_model(model)
    {
        set_model(model);
        set_tag_propagation_policy(TPP_ALL_TO_ALL);
    }

    void set_model(const channel_model& model) override
    {
        require(
            model.has_impulses(),
            "the model is of kind {}, but must be impulsive, class-a or markov-middleton",
            model.kind());
        const std::lock_guard lock(d_mutex);
        d_model = model;
    }

    channel_model model() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_model;
    }

    int work(int count,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        auto* out = static_cast<float*>(outputs[0]);
        const int per_item = symbols_per_item(d_complex);
        std::copy_n(static_cast<const float*>(inputs[0]), std::size_t(count) * per_item,
                    out);
        d_impulses.add(model(), d_energy, d_random, out, count, per_item,
                       outputs.size() > 1 ? static_cast<float*>(outputs[1]) : nullptr);
        return count;
    }

private:
    bool d_complex;
    double d_energy;
    generator d_random;
    impulse_process d_impulses;
    mutable std::mutex d_mutex;
    channel_model d_model;
};

} // namespace

impulsive_channel::sptr impulsive_channel::make(const channel_model& model,
                                                bool complex_symbols,
                                                std::uint64_t seed,
                                                double energy)
{
    require_range("energy", energy, 1e-18, 1e18);
    return gnuradio::make_block_sptr<impulsive_channel_impl>(model, complex_symbols, seed,
                                                             energy);
}

} // namespace gr::jscc
