// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rcm/rcm_graph.h"

#include "codes/rcm/bit_nodes.h"
#include "codes/rcm/int8_sum_checks.h"
#include "codes/rcm/list_checks.h"
#include "codes/rcm/parity_checks.h"
#include "codes/rcm/progress.h"
#include "codes/rcm/sum_channel.h"
#include "codes/rcm/sum_checks.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::jscc::rcm {
namespace {

class rcm_graph final : public code_graph
{
public:
    explicit rcm_graph(std::shared_ptr<const sum_graph> graph)
        : d_graph(std::move(graph)), d_channel(*d_graph),
          d_layers(d_graph->layers.begin(), d_graph->layers.end()),
          d_bits(make_bit_nodes(*d_graph)), d_parities(*d_graph),
          d_users(d_graph->senders.size())
    {
        for (const sender& own : d_graph->senders)
            d_shape.payload_bits.push_back(own.payload);
        d_shape.crc_bits = d_graph->crc_bits;
        d_shape.fused_users = d_shape.coupled_users = d_graph->cluster_size;
        d_shape.clusters = d_bits->clusters();
        d_shape.by_lane = d_graph->by_lane;
        d_shape.follows_impulses = true;
        d_shape.has_int8_passes =
            d_graph->cluster_size == 1 || !d_graph->layers[0].circulants.empty();
        d_shape.first_em_step = has_strong_parities() ? 4 : 2;
        d_shape.large_em_gain = has_strong_parities() ? 64 : 4;
    }

    const graph_shape& shape() const override { return d_shape; }

    void start(const decoding_task& task,
               const estimates& first,
               std::optional<int> /*only*/,
               message_precision precision) override
    {
        d_task = &task;
        d_channel.receive(channel(), first.noise_variance[0]);
        if (d_channel.mixed() && !d_lists)
            d_lists.emplace(*d_graph);
        d_precision = precision;
        d_is_rough = precision != message_precision::int16;
        if (!task.resume)
            reset();
        else if (!has_cheap_sums())
            leave_int8();
        d_law = first.law;
        d_bits->assume(d_law);
        d_progress = progress(has_strong_parities());
        d_began_as_one = false;
        d_passes = 0;
        d_loaded_variance = NAN;
        d_sums_noted = true; // Until a pass, only the parities show the noise.
        d_over = d_is_nearly_sure = false;
    }

    void assume(const estimates& current) override
    {
        d_law = current.law;
        d_bits->assume(d_law);
        // Early on, wrong bits look like noise, and a decoder that believed it all
        // would lose what it has gained.
        double variance = current.noise_variance[0];
        if (d_passes > 0)
            variance = std::min(variance, 2 * d_loaded_variance);
        d_overconfident = 1.2 * variance < current.noise_variance[0];
        d_channel.set_variance(variance);
        // New tables cost as much as a pass, and so small a change makes no difference.
        if (std::abs(variance / d_loaded_variance - 1) < 0.03 && !channel().has_impulses)
            return;
        if (variance > 1.1 * d_loaded_variance)
            d_progress.forget();
        d_loaded_variance = variance;
        d_channel.load_parities(d_parities.likelihoods());
        if (d_channel.mixed())
            return d_lists->load(channel(), variance);
        for (auto& layer : d_layers) {
            d_channel.load_sums(layer);
            (d_is_in_int8 ? tabulate_costs : tabulate_sums)(layer,
                                                            channel().has_impulses);
        }
    }

    expectations expect(const estimates& current, bool with_law) override
    {
        expectations sums{ { noise_sums{} }, {} };
        if (with_law) {
            d_bits->assume(current.law);
            sums.combinations = d_bits->count();
        }
        if (channel().variance && !channel().has_impulses)
            return sums;
        if (!std::exchange(d_sums_noted, true))
            note_sums();
        d_channel.set_variance(current.noise_variance[0]);
        sums.noise[0] = d_channel.expect_noise(d_passes > 0);
        return sums;
    }

    std::optional<impulse_fit> impulses() const override
    {
        return channel().has_impulses ? std::optional(d_channel.noise().fit())
                                      : std::nullopt;
    }

    void pass(decoder_trace::step* step) override
    {
        if (step != nullptr)
            measure(*step);
        // A sum that flips between impulse and none can set its bits swinging.
        const bool impulses_swing = channel().has_impulses && d_passes >= 24;
        const float damping = impulses_swing || d_progress.oscillates() ? 0.25F : 0;
        if (d_progress.oscillates() && d_is_rough &&
            d_precision == message_precision::automatic)
            become_exact();
        if (d_passes == 0 && !d_task->resume && has_cheap_sums() &&
            !channel().has_impulses)
            d_began_as_one = d_bits->start_messages(d_layers);
        if (d_channel.mixed())
            d_lists->sweep(d_bits->llrs(0), damping,
                           d_is_rough && d_passes >= 2 && d_passes % 2 == 0);
        else if (d_is_in_int8)
            for (auto& layer : d_layers)
                sweep_int8_sums(layer, d_bits->llrs(0), damping > 0);
        else
            for (auto& layer : d_layers)
                d_bits->sweep(layer, damping);
        ++d_passes;
        d_sums_noted = false;
    }

    //! Of the edges between a lone user's payload and the sums.
    void measure(decoder_trace::step& step) override
    {
        if (d_users.size() > 1)
            return;
        widen();
        const float* posteriors = d_bits->llrs(0);
        const bit_vector& sent = d_task->trace->sent[0];
        for (const auto& state : d_layers) {
            const std::size_t degree = state.graph.degree();
            for (int row = 0; row < state.arrived; ++row) {
                for (std::size_t edge = 0; edge < degree; ++edge) {
                    const int bit = state.graph.column(row, edge);
                    const float message = state.messages[layer::place(row, edge, degree)];
                    if (bit < d_graph->senders[0].payload)
                        step.add(sent[d_graph->bit_at(bit)] != 0, message,
                                 posteriors[bit] - message);
                }
            }
        }
    }

    // The graph takes a user who is not heard for zeros, which no source may learn of.
    void read_extrinsic(int user, llr_vector& llrs) override
    {
        const float* posteriors = bits_of(user);
        const llr_vector& messages = d_users[user].source_messages;
        if (!d_channel.heard()[user])
            std::fill(llrs.begin(), llrs.end(), 0.0F);
        else if (messages.empty())
            std::copy_n(posteriors, llrs.size(), llrs.begin());
        else
            std::transform(posteriors, posteriors + llrs.size(), messages.begin(),
                           llrs.begin(), std::minus<>());
    }

    void set_source_messages(int user, const llr_vector& llrs) override
    {
        if (!d_channel.heard()[user])
            return;
        llr_vector& messages = d_users[user].source_messages;
        messages.resize(llrs.size());
        float* posteriors = bits_of(user);
        // A cluster's marginals saturate near 74 nats, and must keep room for the rest.
        const float limit = d_graph->cluster_size > 1 ? 50 : sure_llr;
        for (std::size_t i = 0; i < llrs.size(); ++i) {
            const float message = std::min(std::max(llrs[i], -limit), limit);
            posteriors[i] += message - std::exchange(messages[i], message);
        }
        d_bits->changed();
    }

    bool conclude(bool is_last) override
    {
        for (int user = 0; user < int(d_users.size()); ++user)
            d_users[user].checked = sweep_parities(user);
        d_bits->settle();
        double expected_errors = 0;
        bool hold = true, parities_speak = false;
        for (int user = 0; user < int(d_users.size()); ++user) {
            user_state& own = d_users[user];
            if (own.checked)
                own.expected_errors = expected_errors_of(user);
            expected_errors += own.expected_errors;
            hold &= own.parities_hold;
            parities_speak |= own.checked;
        }
        const bool trusted = has_strong_parities() || !d_overconfident;
        d_progress.note(expected_errors, hold && trusted, parities_speak);
        const bool is_near =
            expected_errors < 0.05 * d_graph->columns * d_graph->cluster_size;
        if (d_progress.stuck() && !d_progress.done() && !is_last && is_near &&
            d_began_as_one && d_precision == message_precision::automatic)
            begin_again();
        d_is_nearly_sure = has_strong_parities() && expected_errors < 0.01;
        d_over = is_last || d_progress.done() || d_progress.stuck();
        return d_over;
    }

    // A parity's own sample can be wrong beyond repair; the CRC is the better judge.
    bool checks_hold(int user) override
    {
        const user_state& own = d_users[user];
        const bool confirmed =
            own.parities_hold && own.expected_errors < d_progress.allowed();
        return d_over && d_channel.heard()[user] && own.expected_errors < 1 &&
               (d_graph->crc_bits > 0 || confirmed);
    }

    bool is_nearly_sure(int user) override
    {
        return d_is_nearly_sure && d_channel.heard()[user];
    }

    bool decide(int user, bit_vector& bits) override
    {
        const sender& own = d_graph->senders[user];
        const float* llrs = d_bits->llrs(own.member);
        const auto decide_run = [&](int column, int count, int first_bit) {
            std::transform(llrs + column, llrs + column + count, bits.begin() + first_bit,
                           [](float llr) { return llr > 0; });
            return std::count(llrs + column, llrs + column + count, 0.0F);
        };
        const auto undecided = decide_run(own.first_column, own.payload, 0) +
                               decide_run(own.crc_column, d_graph->crc_bits, own.payload);
        std::uint8_t* moved = bits.data();
        for (std::size_t column = 0, payload = d_graph->by_lane ? own.payload : 0;
             column < payload; ++column)
            moved[position_by_lane(column, payload)] = llrs[column] > 0 ? 1 : 0;
        return undecided == 0;
    }

private:
    struct user_state {
        double expected_errors = INFINITY;
        bool parities_hold = false;
        bool checked = false; //!< Its parities were swept in this pass.
        llr_vector source_messages;
    };

    const channel_observation& channel() const { return d_task->channels[0]; }

    //! In 8 bits, or for a cluster as one user. Lists for unequal gains are in floats.
    bool has_cheap_sums() const
    {
        return d_precision != message_precision::int16 && d_shape.has_int8_passes &&
               !d_channel.mixed();
    }

    bool has_strong_parities() const
    {
        const sender& leader = d_graph->senders[0];
        return leader.slots >= 32 && leader.bands.size() >= 2;
    }

    float* bits_of(int user)
    {
        const sender& own = d_graph->senders[user];
        return d_bits->llrs(own.member) + own.first_column;
    }

    void reset()
    {
        d_bits->reset(d_channel.heard(), d_task->known);
        d_is_in_int8 = has_cheap_sums() && d_graph->cluster_size == 1;
        for (auto& layer : d_layers) {
            if (d_is_in_int8)
                std::fill(layer.int8_messages.begin(), layer.int8_messages.end(), 0);
            else
                std::fill(layer.messages.begin(), layer.messages.end(), 0.0F);
        }
        if (d_lists)
            d_lists->reset();
        d_parities.reset();
        for (user_state& own : d_users) {
            own.expected_errors = INFINITY;
            own.parities_hold = false;
            own.source_messages.clear();
        }
    }

    void widen()
    {
        if (d_is_in_int8)
            std::for_each(d_layers.begin(), d_layers.end(), widen_messages);
    }

    //! Floats go on from the same messages.
    void leave_int8()
    {
        widen();
        if (std::exchange(d_is_in_int8, false))
            for (auto& layer : d_layers)
                tabulate_sums(layer, channel().has_impulses);
    }

    //! The last few wrong bits may be the fault of what was left out.
    void become_exact()
    {
        d_is_rough = false;
        leave_int8();
        if (d_channel.mixed())
            d_lists->load(channel(), d_loaded_variance);
    }

    //! Decoding a cluster as one user can lead to a trap that the exact passes avoid.
    void begin_again()
    {
        const std::vector<user_state> before = d_users;
        reset();
        d_bits->assume(d_law);
        for (int user = 0; user < int(d_users.size()); ++user)
            set_source_messages(user, before[user].source_messages);
        d_progress = progress(has_strong_parities());
        d_began_as_one = d_is_rough = false;
    }

    void note_sums()
    {
        widen();
        if (d_channel.mixed())
            return d_lists->predict(channel(), d_bits->llrs(0), d_channel.notes());
        for (auto& layer : d_layers) {
            d_bits->predict(layer);
            d_channel.note_sums(layer);
        }
    }

    //! False if it leaves them out, because a parity over several unsure bits says
    //! nothing.
    bool sweep_parities(int user)
    {
        const sender& own = d_graph->senders[user];
        user_state& state = d_users[user];
        const auto worthwhile = [&] {
            return state.expected_errors * double(own.bands.size()) < 2.0 * own.slots;
        };
        if (!d_channel.heard()[user]) {
            state.expected_errors = 0;
            state.parities_hold = true;
            return false;
        }
        if (!worthwhile()) {
            state.expected_errors = expected_errors_of(user);
            state.parities_hold = own.bands.empty();
        }
        if (!worthwhile())
            return false;
        state.parities_hold = d_parities.sweep(user, bits_of(user), d_is_rough);
        d_bits->changed();
        return true;
    }

    double expected_errors_of(int user)
    {
        const sender& own = d_graph->senders[user];
        const float* llrs = d_bits->llrs(own.member);
        return rcm::expected_errors(llrs + own.first_column, own.payload) +
               rcm::expected_errors(llrs + own.crc_column, d_graph->crc_bits);
    }

    std::shared_ptr<const sum_graph> d_graph;
    sum_channel d_channel;
    std::vector<layer_state> d_layers;
    std::optional<list_checks> d_lists;
    std::unique_ptr<bit_nodes> d_bits;
    parity_checks d_parities;
    std::vector<user_state> d_users;
    graph_shape d_shape;

    const decoding_task* d_task = nullptr;
    std::vector<double> d_law;
    progress d_progress;
    message_precision d_precision{}; //!< As it was asked for.
    bool d_is_in_int8 = false;       //!< The sums' messages.
    bool d_is_rough = false; //!< Parities take cheap logarithms, and lists are pruned.
    bool d_began_as_one = false;
    int d_passes = 0;
    double d_loaded_variance = NAN;
    bool d_overconfident = false; //!< The tables assume less noise than is estimated.
    bool d_sums_noted = false, d_over = false, d_is_nearly_sure = false;
};

} // namespace

std::unique_ptr<code_graph> make_rcm_graph(std::shared_ptr<const sum_graph> graph)
{
    return std::make_unique<rcm_graph>(std::move(graph));
}

} // namespace gr::jscc::rcm
