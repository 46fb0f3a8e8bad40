// SPDX-License-Identifier: GPL-3.0-or-later
// The decoder of every family passes beliefs around one picture:
//     source model  <-- LLRs of bits -->  code graph  <-- likelihoods -->  channel
#include "graph/outer_loop.h"
#include "core/crc.h"
#include "core/laws.h"
#include "graph/source_messages.h"

#include <algorithm>
#include <utility>

namespace gr::jscc {
namespace {

//! One user's decisions on its payload and CRC.
struct word {
    bit_vector bits;
    bool wanted = true;
    bool converged = false;
    bool crc_tried = false;
    bool verified = false;
};

//! Adds one user's steps to the others'. Whoever has ended stays at its last step.
void add_steps(const std::vector<decoder_trace::step>& own,
               std::vector<decoder_trace::step>& all)
{
    all.resize(std::max(all.size(), own.size()),
               all.empty() ? decoder_trace::step{} : all.back());
    for (std::size_t index = 0; index < all.size(); ++index) {
        const auto& step = own[std::min(index, own.size() - 1)];
        all[index].edges += step.edges;
        all[index].from_checks += step.from_checks;
        all[index].to_checks += step.to_checks;
    }
}

class outer_loop final : public decoder_engine
{
public:
    explicit outer_loop(std::unique_ptr<code_graph> graph)
        : d_graph(std::move(graph)), d_shape(d_graph->shape()), d_source(*d_graph),
          d_words(d_shape.payload_bits.size())
    {
    }

    bool follows_impulses() const override { return d_shape.follows_impulses; }

    void decode(const decoding_task& task, frame& result) override
    {
        result.bits.resize(d_words.size());
        result.ok.resize(d_words.size());
        result.converged.resize(d_words.size());
        result.llrs.resize(task.options.soft_output ? d_words.size() : 0);
        if (task.options.separate_decoding)
            decode_separately(task, result);
        else
            run(task, std::nullopt, result);
    }

private:
    //! Each user's decoder has all samples and the whole source model, but only its own
    //! checks.
    void decode_separately(const decoding_task& task, frame& result)
    {
        const source_model first_source = result.source;
        const auto first_variances = result.noise_variance;
        auto variances = first_variances;
        for (int user = 0; user < int(d_words.size()); ++user) {
            result.source = first_source;
            result.noise_variance = first_variances;
            std::vector<decoder_trace::step> others;
            if (task.trace != nullptr)
                others.swap(task.trace->steps);
            run(task, user, result);
            if (task.trace != nullptr) {
                add_steps(task.trace->steps, others);
                others.swap(task.trace->steps);
            }
            const std::size_t channel = user % variances.size();
            variances[channel] = result.noise_variance[channel];
        }
        result.noise_variance = variances;
    }

    void run(const decoding_task& task, std::optional<int> only, frame& result)
    {
        start(task, only, result);
        int passes = 0;
        bool stalled = false;
        bool estimates_move = false;
        while (task.allows(passes) && !stalled && !all_converged()) {
            // As the checks sharpen the posterior, the estimates can sharpen too.
            const bool is_power_of_two = (passes & (passes - 1)) == 0;
            if (estimates_move || (passes >= d_shape.first_em_step && is_power_of_two)) {
                const double gain =
                    estimate(task, result.source, 3, d_shape.large_em_gain / 4);
                estimates_move = gain > d_shape.large_em_gain;
                if (d_estimating)
                    d_graph->assume(d_estimates);
            }
            d_graph->pass(task.trace != nullptr ? &task.trace->steps.emplace_back()
                                                : nullptr);
            d_source.exchange();
            ++passes;
            stalled = d_graph->conclude(!task.allows(passes));
            verify();
        }
        if (task.trace != nullptr)
            d_graph->measure(task.trace->steps.emplace_back());
        result.iterations = std::max(result.iterations, passes);
        report_words(task, result);
        report_estimates(task, result);
    }

    void start(const decoding_task& task, std::optional<int> only, const frame& first)
    {
        for (int user = 0; user < int(d_words.size()); ++user) {
            word& own = d_words[user];
            own.bits.resize(d_shape.payload_bits[user] + d_shape.crc_bits);
            own.wanted = only.value_or(user) == user;
            own.converged = own.crc_tried = own.verified = task.known.count(user) != 0;
        }
        for (const auto& [user, payload] : task.known)
            std::copy(payload.begin(), payload.end(), d_words[user].bits.begin());

        const bool learn = task.options.learn_source;
        const source_kind& source = first.source.model();
        d_estimates.noise_variance = first.noise_variance;
        d_estimates.law = source.fused_law(learn ? loosened(source.law) : source.law);
        d_graph->start(task, d_estimates, only);
        if (!task.resume)
            d_source.start(task, first.source);

        d_learning_law = learn && !d_source.owns_law();
        d_estimating = d_learning_law;
        for (const auto& channel : task.channels)
            d_estimating |=
                !channel.variance || (channel.has_impulses && follows_impulses());
        estimate(task, first.source, 30);
        d_graph->assume(d_estimates);
        d_source.exchange();
    }

    //! Runs up to \p steps of EM, while each gains \p enough nats; a frame cannot resolve
    //! less than the default. Returns the whole gain.
    double estimate(const decoding_task& task,
                    const source_model& source,
                    int steps,
                    double enough = 0.25)
    {
        double total = 0;
        for (int step = 0; step < steps && d_estimating; ++step) {
            const expectations sums = d_graph->expect(d_estimates, d_learning_law);
            double gain = 0;
            for (std::size_t index = 0; index < task.channels.size(); ++index)
                gain += maximise(sums.noise[index], task.channels[index],
                                 d_estimates.noise_variance[index]);
            if (d_learning_law && !sums.combinations.empty())
                gain += maximise(sums.combinations,
                                 source.model().fused_law(law_from(sums.combinations)),
                                 d_estimates.law);
            total += gain;
            if (gain < enough)
                break;
        }
        return total;
    }

    bool all_converged() const
    {
        return std::all_of(d_words.begin(), d_words.end(),
                           [](const word& own) { return own.converged || !own.wanted; });
    }

    void verify()
    {
        for (int user = 0; user < int(d_words.size()); ++user) {
            word& own = d_words[user];
            if (own.verified || !own.wanted)
                continue;
            own.converged = d_graph->checks_hold(user) && d_graph->decide(user, own.bits);
            // One try per frame keeps a false accept as rare as the CRC promises.
            if (!own.converged || d_shape.crc_bits == 0 ||
                std::exchange(own.crc_tried, true))
                continue;
            own.verified =
                crc_holds(own.bits.data(), d_shape.payload_bits[user], d_shape.crc_bits);
            if (own.verified)
                d_graph->fix(user);
        }
    }

    void report_words(const decoding_task& task, frame& result)
    {
        auto llrs =
            task.options.soft_output ? d_source.posteriors() : std::vector<llr_vector>();
        for (int user = 0; user < int(d_words.size()); ++user) {
            word& own = d_words[user];
            if (!own.wanted)
                continue;
            if (!own.converged)
                d_graph->decide(user, own.bits);
            result.bits[user].assign(own.bits.begin(),
                                     own.bits.begin() + d_shape.payload_bits[user]);
            result.converged[user] = own.converged;
            result.ok[user] = d_shape.crc_bits == 0 ? own.converged : own.verified;
            if (llrs.empty())
                continue;
            if (own.verified)
                std::transform(result.bits[user].begin(), result.bits[user].end(),
                               llrs[user].begin(),
                               [](auto bit) { return bit != 0 ? sure_llr : -sure_llr; });
            result.llrs[user] = std::move(llrs[user]);
        }
    }

    void report_estimates(const decoding_task& task, frame& result)
    {
        estimate(task, result.source, 1);
        result.noise_variance = d_estimates.noise_variance;
        if (const auto fit = d_graph->impulses())
            result.impulses = { *fit };
        if (task.options.learn_source)
            result.source = d_source.learnt(
                source_model::joint(d_estimates.law, int(d_words.size())));
    }

    std::unique_ptr<code_graph> d_graph;
    const graph_shape& d_shape;
    source_messages d_source;
    std::vector<word> d_words;
    estimates d_estimates;
    bool d_estimating = false;
    bool d_learning_law = false;
};

} // namespace

std::unique_ptr<decoder_engine> make_outer_loop(std::unique_ptr<code_graph> graph)
{
    return std::make_unique<outer_loop>(std::move(graph));
}

} // namespace gr::jscc
