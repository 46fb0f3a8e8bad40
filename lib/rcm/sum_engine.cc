// SPDX-License-Identifier: GPL-3.0-or-later
#include "rcm/sum_engine.h"

#include "core/crc.h"
#include "rcm/sum_channel.h"

#include <algorithm>
#include <cmath>

namespace gr::jscc::rcm {
namespace {

//! Decides from the expected number of wrong bits when to stop.
class progress
{
public:
    //! With \p strong_parities, hardly any pattern of a few wrong bits meets them all.
    explicit progress(bool strong_parities) : d_allowed(strong_parities ? 1 : 0.02) {}

    void note(double doubt, bool parities_hold)
    {
        d_settled = doubt < 1 ? d_settled + 1 : 0;
        d_done = (parities_hold && doubt < d_allowed) || d_settled >= 4;
        d_idle = doubt < 0.995 * d_least ? 0 : d_idle + 1;
        d_least = d_idle == 0 ? doubt : d_least;
    }

    bool done() const { return d_done; }
    bool stuck() const { return d_idle >= 12; }

private:
    double d_allowed;
    double d_least = INFINITY;
    int d_settled = 0, d_idle = 0;
    bool d_done = false;
};

class sum_engine final : public decoder_engine
{
public:
    sum_engine(std::shared_ptr<const sum_graph> graph, int crc_bits)
        : d_graph(std::move(graph)), d_payload(d_graph->bits - crc_bits),
          d_channel(*d_graph), d_layers(d_graph->layers.begin(), d_graph->layers.end()),
          d_parities(ldpc::make_gathering_sweeper(d_graph->parity_groups)),
          d_variables(d_graph->bits + d_graph->parities.size()),
          d_posteriors(whole_vectors(d_variables)),
          d_parity_llrs(d_graph->parities.size())
    {
    }

    bool follows_impulses() const override { return true; }

    void decode(const decoding_task& task, estimates& current, frame& result) override
    {
        if (!task.known.empty()) {
            result.bits = { task.known.begin()->second };
            result.ok = result.converged = { true };
            return;
        }
        const screened_channel& channel = task.channels[0];
        if (!task.resume)
            reset();
        assume(current.law);
        d_channel.receive(channel, current.noise_variance[0], channel.has_impulses);
        d_channel.load(d_layers, d_parity_llrs.data());

        const std::size_t parities = d_graph->parities.size();
        const std::size_t parity_row = parities == 0 ? 0 : d_graph->parities[0].size();
        progress watch(parities >= 32 &&
                       parities * parity_row >= std::size_t{ 2 } * d_graph->bits);
        bool holds = parities == 0;
        while (result.iterations < task.max_iterations && !watch.done() &&
               !watch.stuck()) {
            measure(task.trace);
            if (channel.has_impulses && result.iterations % 6 == 3) {
                d_channel.revise(d_layers, d_posteriors.data());
                d_channel.load(d_layers, d_parity_llrs.data());
            }
            // A sum that flips between impulse and none would set its bits swinging.
            for (auto& layer : d_layers)
                sweep_sums(layer, d_posteriors.data(), channel.has_impulses ? 0.25F : 0);
            bit_survey bits = survey();
            // A parity over several unsure bits says nothing.
            if (parities > 0 && bits.doubt * double(parity_row) < 2.0 * d_graph->bits) {
                holds = sweep_parities();
                bits = survey();
            }
            if (task.learn_source) {
                const double one = (bits.ones + 0.05) / (d_payload + 0.1);
                assume(current.law = { 1 - one, one });
            }
            watch.note(bits.doubt, holds);
            ++result.iterations;
        }
        measure(task.trace);

        if (!channel.variance || channel.has_impulses)
            for (int step = 0; step < (watch.done() ? 2 : 1); ++step)
                d_channel.revise(d_layers, d_posteriors.data());
        current.noise_variance[0] = d_channel.noise().background();
        if (channel.has_impulses)
            result.impulses = { d_channel.noise().fit() };
        report(watch.done(), holds, result);
    }

private:
    void reset()
    {
        std::fill(d_posteriors.begin(), d_posteriors.end(), 0.0F);
        for (auto& layer : d_layers)
            std::fill(layer.messages.begin(), layer.messages.end(), 0.0F);
        d_parities->reset();
        d_prior = 0;
    }

    void assume(const std::vector<double>& law)
    {
        const auto logs = log_law(law);
        const float change = logs[1] - logs[0] - d_prior;
        d_prior += change;
        for (int bit = 0; bit < d_payload; ++bit)
            d_posteriors[bit] += change;
    }

    bit_survey survey() const
    {
        bit_survey bits = survey_bits(d_posteriors.data(), d_payload);
        for (int bit = d_payload; bit < d_graph->bits; ++bit)
            bits.doubt +=
                1 / (1 + std::exp(std::min(std::abs(d_posteriors[bit]), 40.0F)));
        return bits;
    }

    bool sweep_parities()
    {
        const beliefs values = d_parities->values();
        for (std::size_t parity = 0; parity < d_parity_llrs.size(); ++parity) {
            const std::size_t variable = d_graph->bits + parity;
            d_posteriors[variable] =
                d_parity_llrs[parity] + float(values.extrinsic[variable]) / steps_per_nat;
        }
        take_out(d_posteriors.data(), values, d_variables);
        const bool holds = d_parities->sweep();
        put_in(d_posteriors.data(), values, d_variables);
        return holds;
    }

    //! Notes the information on the edges between the payload and the sums.
    void measure(decoder_trace* trace) const
    {
        if (trace == nullptr)
            return;
        auto& sums = trace->steps.emplace_back();
        for (const auto& state : d_layers) {
            const std::size_t degree = state.graph.degree();
            for (int row = 0; row < state.arrived; ++row) {
                for (std::size_t edge = 0; edge < degree; ++edge) {
                    const int bit = state.graph.column(row, edge);
                    const float message = state.messages[layer::place(row, edge, degree)];
                    if (bit < d_payload)
                        sums.add(trace->sent[0][bit] != 0, message,
                                 d_posteriors[bit] - message);
                }
            }
        }
    }

    void report(bool settled, bool holds, frame& result) const
    {
        auto& bits = result.bits.emplace_back(d_graph->bits);
        std::transform(d_posteriors.begin(), d_posteriors.begin() + d_graph->bits,
                       bits.begin(), [](float llr) { return llr > 0; });
        const int crc_bits = d_graph->bits - d_payload;
        const bool decided = std::count(d_posteriors.begin(),
                                        d_posteriors.begin() + d_graph->bits, 0.0F) == 0;
        // A parity's own sample can be wrong beyond repair; the CRC is the better judge.
        const bool converged = settled && decided && (holds || crc_bits > 0);
        result.converged = { converged };
        result.ok = { converged && crc_holds(bits.data(), d_payload, crc_bits) };
        bits.resize(d_payload);
    }

    std::shared_ptr<const sum_graph> d_graph;
    int d_payload;
    sum_channel d_channel;
    std::vector<layer_state> d_layers;
    std::unique_ptr<ldpc::sweeper> d_parities;
    std::size_t d_variables;
    float_vector d_posteriors;
    std::vector<float> d_parity_llrs;
    float d_prior = 0;
};

} // namespace

std::unique_ptr<decoder_engine> make_sum_engine(std::shared_ptr<const sum_graph> graph,
                                                int crc_bits)
{
    return std::make_unique<sum_engine>(std::move(graph), crc_bits);
}

} // namespace gr::jscc::rcm
