// SPDX-License-Identifier: GPL-3.0-or-later
#include "rcm/sum_engine.h"

#include "core/crc.h"
#include "models/sample_node.h"
#include "rcm/bit_nodes.h"
#include "rcm/list_checks.h"
#include "rcm/parity_checks.h"
#include "rcm/sum_channel.h"
#include "rcm/sum_checks.h"

#include <algorithm>
#include <cmath>

namespace gr::jscc::rcm {
namespace {

//! Decides from the expected number of wrong bits when to stop.
class progress
{
public:
    //! With \p strong_parities, hardly any pattern of a few wrong bits meets them all.
    explicit progress(bool strong_parities)
        : d_allowed(strong_parities ? 1 : slight_doubt)
    {
    }

    void note(double doubt, bool parities_hold)
    {
        d_settled = doubt < 1 ? d_settled + 1 : 0;
        d_done = (parities_hold && doubt < d_allowed) || d_settled >= 4;
        d_idle = doubt < 0.995 * d_least ? 0 : d_idle + 1;
        d_least = d_idle == 0 ? doubt : d_least;
    }

    bool done() const { return d_done; }
    //! The doubt under which a user with no CRC has converged.
    double allowed() const { return d_done ? d_allowed : slight_doubt; }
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
    explicit sum_engine(std::shared_ptr<const sum_graph> graph)
        : d_graph(std::move(graph)), d_channel(*d_graph),
          d_layers(d_graph->layers.begin(), d_graph->layers.end()),
          d_bits(make_bit_nodes(*d_graph)), d_parities(*d_graph),
          d_users(d_graph->senders.size())
    {
    }

    bool follows_impulses() const override { return true; }

    void decode(const decoding_task& task, estimates& current, frame& result) override
    {
        const screened_channel& channel = task.channels[0];
        d_channel.receive(channel, current.noise_variance[0]);
        if (d_channel.mixed() && !d_lists)
            d_lists.emplace(*d_graph);
        if (!task.resume)
            reset(task, current);
        d_bits->assume(current.law);
        load(channel);

        const sender& first = d_graph->senders[0];
        progress watch(first.slots >= 32 && first.bands.size() >= 2);
        for (; task.allows(result.iterations) && !watch.done() && !watch.stuck();
             ++result.iterations) {
            measure(task.trace);
            if (channel.has_impulses &&
                (result.iterations == 3 || result.iterations % 12 == 10)) {
                revise(channel);
                load(channel);
            }
            // A sum that flips between impulse and none can set its bits swinging.
            iterate(task, current,
                    channel.has_impulses && result.iterations >= 24 ? 0.25F : 0);
            double doubt = 0;
            bool hold = true;
            for (const auto& user : d_users) {
                doubt += user.doubt;
                hold &= user.parities_hold;
            }
            watch.note(doubt, hold);
        }
        measure(task.trace);

        if (!channel.variance || channel.has_impulses)
            revise(channel);
        current.noise_variance[0] = d_channel.noise().background();
        if (channel.has_impulses)
            result.impulses = { d_channel.noise().fit() };
        for (std::size_t user = 0; user < d_users.size(); ++user)
            report(task, static_cast<int>(user), watch.allowed(), result);
    }

private:
    struct user_state {
        double doubt = INFINITY; //!< The expected number of wrong bits.
        bool parities_hold = false;
    };

    void reset(const decoding_task& task, const estimates& current)
    {
        d_bits->reset(d_channel.heard(), task.known);
        for (auto& layer : d_layers)
            std::fill(layer.messages.begin(), layer.messages.end(), 0.0F);
        if (d_lists)
            d_lists->reset();
        d_parities.reset();
        d_memory.start(current.chain.states() > 0 ? d_graph->senders[0].payload : 0,
                       d_graph->by_lane);
        int shortest = d_graph->columns;
        for (const sender& own : d_graph->senders)
            shortest = std::min(shortest, own.payload);
        d_samples.start(current.differences.law.empty() ? 0 : d_users.size(), shortest);
        std::fill(d_users.begin(), d_users.end(), user_state{});
    }

    void load(const screened_channel& channel)
    {
        d_channel.load_parities(d_parities.likelihoods());
        if (d_channel.mixed())
            return d_lists->load(channel, d_channel.noise().background());
        for (auto& layer : d_layers)
            d_channel.load_sums(layer);
    }

    void revise(const screened_channel& channel)
    {
        if (d_channel.mixed()) {
            d_lists->predict(channel, d_bits->llrs(0), d_channel.notes());
        } else {
            for (auto& layer : d_layers) {
                d_bits->predict(layer);
                d_channel.note_sums(layer);
            }
        }
        d_channel.revise();
    }

    void iterate(const decoding_task& task, estimates& current, float damping)
    {
        if (d_channel.mixed())
            d_lists->sweep(d_bits->llrs(0));
        else
            for (auto& layer : d_layers)
                d_bits->sweep(layer, damping);

        d_bits->refresh();
        const bool has_memory = current.chain.states() > 0;
        if (has_memory)
            d_memory.update(current.chain, task.learn_source, prior_llr(current.law, 0),
                            d_bits->llrs(0));
        const auto& heard = d_channel.heard();
        const bool has_samples = !current.differences.law.empty() &&
                                 std::count(heard.begin(), heard.end(), false) == 0;
        if (has_samples) {
            std::vector<float*> posteriors;
            for (const sender& own : d_graph->senders)
                posteriors.push_back(d_bits->llrs(own.member) + own.first_column);
            d_samples.update(current.differences, task.learn_source, posteriors);
        }
        std::vector<int> checked;
        for (int user = 0; user < static_cast<int>(d_users.size()); ++user)
            if (sweep_parities(user))
                checked.push_back(user);
        if (has_memory || has_samples || !checked.empty())
            d_bits->commit();
        for (const int user : checked)
            d_users[user].doubt = doubt_of(user);

        if (auto law = task.learn_source && !has_samples ? d_bits->learn()
                                                         : std::vector<double>();
            !law.empty())
            d_bits->assume(current.law = std::move(law));
    }

    //! False if it leaves them out, because a parity over several unsure bits says
    //! nothing.
    bool sweep_parities(int user)
    {
        const sender& own = d_graph->senders[user];
        auto& state = d_users[user];
        const auto worthwhile = [&] {
            return state.doubt * double(own.bands.size()) < 2.0 * own.slots;
        };
        if (!d_channel.heard()[user]) {
            state = { 0, true };
            return false;
        }
        if (!worthwhile())
            state = { doubt_of(user), own.bands.empty() };
        if (!worthwhile())
            return false;
        state.parities_hold =
            d_parities.sweep(user, d_bits->llrs(own.member) + own.first_column);
        return true;
    }

    double doubt_of(int user)
    {
        const sender& own = d_graph->senders[user];
        const float* llrs = d_bits->llrs(own.member);
        return survey_bits(llrs + own.first_column, own.payload).doubt +
               survey_bits(llrs + own.crc_column, d_graph->crc_bits).doubt;
    }

    //! Notes the information on the edges between one user's payload and the sums.
    void measure(decoder_trace* trace)
    {
        if (trace == nullptr || d_users.size() > 1)
            return;
        auto& sums = trace->steps.emplace_back();
        for (const auto& state : d_layers) {
            const std::size_t degree = state.graph.degree();
            for (int row = 0; row < state.arrived; ++row) {
                for (std::size_t edge = 0; edge < degree; ++edge) {
                    const int bit = state.graph.column(row, edge);
                    const float message = state.messages[layer::place(row, edge, degree)];
                    if (bit < d_graph->senders[0].payload)
                        sums.add(trace->sent[0][d_graph->bit_at(bit)] != 0, message,
                                 d_bits->llrs(0)[bit] - message);
                }
            }
        }
    }

    void report(const decoding_task& task, int user, double allowed, frame& result)
    {
        if (const auto given = task.known.find(user); given != task.known.end()) {
            result.bits.push_back(given->second);
            result.converged.push_back(true);
            return result.ok.push_back(true);
        }
        const sender& own = d_graph->senders[user];
        const int crc_bits = d_graph->crc_bits;
        const float* llrs = d_bits->llrs(own.member);
        auto& bits = result.bits.emplace_back(own.payload + crc_bits);
        const auto decide = [&](int column, int count, int first_bit) {
            std::transform(llrs + column, llrs + column + count, bits.begin() + first_bit,
                           [](float llr) { return llr > 0; });
            return std::count(llrs + column, llrs + column + count, 0.0F);
        };
        const bool decided = decide(own.first_column, own.payload, 0) +
                                 decide(own.crc_column, crc_bits, own.payload) ==
                             0;

        if (d_graph->by_lane) {
            std::uint8_t* moved = bits.data();
            for (std::size_t column = 0, payload = own.payload; column < payload;
                 ++column)
                moved[position_by_lane(column, payload)] = llrs[column] > 0 ? 1 : 0;
        }
        // A parity's own sample can be wrong beyond repair; the CRC is the better judge.
        const auto [doubt, parities_hold] = d_users[user];
        const bool converged = d_channel.heard()[user] && decided && doubt < 1 &&
                               (crc_bits > 0 || (parities_hold && doubt < allowed));
        result.converged.push_back(converged);
        result.ok.push_back(converged && crc_holds(bits.data(), own.payload, crc_bits));
        bits.resize(own.payload);
    }

    std::shared_ptr<const sum_graph> d_graph;
    sum_channel d_channel;
    std::vector<layer_state> d_layers;
    std::optional<list_checks> d_lists;
    std::unique_ptr<bit_nodes> d_bits;
    parity_checks d_parities;
    memory_node d_memory;
    sample_node d_samples;
    std::vector<user_state> d_users;
};

} // namespace

std::unique_ptr<decoder_engine> make_sum_engine(std::shared_ptr<const sum_graph> graph)
{
    return std::make_unique<sum_engine>(std::move(graph));
}

} // namespace gr::jscc::rcm
