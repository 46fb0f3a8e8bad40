// SPDX-License-Identifier: GPL-3.0-or-later
// The decoder of every family passes beliefs around one picture:
//     source model  <-- LLRs of bits -->  code graph  <-- likelihoods -->  channel
// It has one rule for precision. Messages have 8 bits until the checks hold, they stall,
// or the iterations are used up. Then 16 bits get the iterations that are left: from the
// same messages in the graph's own passes, and afresh after a first_stage.
#include "graph/outer_loop.h"
#include "core/frame_sizes.h"
#include "core/laws.h"
#include "graph/source_messages.h"
#include "graph/verdict.h"

#include <algorithm>

namespace gr::jscc {
namespace {

//! Starting afresh is worth no fewer iterations than this, if the limit allows as many.
constexpr int least_fresh_iterations = 40;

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
    outer_loop(std::unique_ptr<code_graph> graph, std::unique_ptr<first_stage> stage)
        : d_graph(std::move(graph)), d_stage(std::move(stage)), d_shape(d_graph->shape()),
          d_source(*d_graph)
    {
        for (const int payload_bits : d_shape.payload_bits)
            d_words.emplace_back(payload_bits, d_shape.crc_bits);
    }

    bool follows_impulses() const override { return d_shape.follows_impulses; }
    bool takes_int8(const decoder_options& options) const override
    {
        return d_shape.has_int8_passes || has_stage_for(options);
    }

    std::size_t batch(const decoder_options& options) const override
    {
        return has_stage_for(options) ? d_stage->batch() : 1;
    }

    void announce(const decoding_task& task, double noise_variance) override
    {
        if (has_stage_for(task.options) && task.known.empty())
            d_stage->add(task, noise_variance);
    }

    void decode(const decoding_task& task, frame& result) override
    {
        result.llrs.resize(task.options.soft_output ? d_words.size() : 0);
        if (d_stage && d_stage->empty())
            announce(task, result.noise_variance[0]);
        if (d_stage && !d_stage->empty() && task.known.empty())
            run_in_stages(task, result);
        else if (task.options.separate_decoding)
            decode_separately(task, result);
        else
            run(task, std::nullopt, task.options.precision, task.options.max_iterations,
                result);
    }

private:
    bool has_stage_for(const decoder_options& options) const
    {
        return d_stage && options.precision != message_precision::int16 &&
               !options.learn_source && !options.source_factor &&
               (!options.source || is_uniform(*options.source));
    }

    void run_in_stages(const decoding_task& task, frame& result)
    {
        const int limit = task.options.max_iterations;
        const bool hands_over = task.options.precision == message_precision::automatic;
        const int allowed = hands_over ? std::min(limit, d_stage->patience()) : limit;
        const int needed = d_stage->next(allowed);
        decoded_word& own = d_words[0];
        own.start(task, 0);
        own.judge(d_stage->decide(own.bits) && needed > 0);
        const int spent = needed > 0 ? needed : allowed;
        if (hands_over && !own.converged()) {
            const int left =
                std::max(limit - spent, std::min(limit, least_fresh_iterations));
            run(task, std::nullopt, message_precision::int16, left, result);
            result.iterations = std::min(result.iterations + spent, limit);
            return;
        }
        result.iterations = spent;
        report_word(0, result,
                    [&] { return d_stage->posteriors(d_shape.payload_bits[0]); });
        if (const auto& channel = task.channels[0]; !channel.variance)
            maximise(d_stage->expect(channel), channel, result.noise_variance[0]);
    }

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
            run(task, user, task.options.precision, task.options.max_iterations, result);
            if (task.trace != nullptr) {
                add_steps(task.trace->steps, others);
                others.swap(task.trace->steps);
            }
            const std::size_t channel = user % variances.size();
            variances[channel] = result.noise_variance[channel];
        }
        result.noise_variance = variances;
    }

    void run(const decoding_task& task,
             std::optional<int> only,
             message_precision precision,
             int limit,
             frame& result)
    {
        start(task, only, precision, result);
        int passes = 0;
        bool stalled = false;
        bool estimates_move = false;
        while (passes < limit && !task.is_abandoned() && !stalled && !all_converged()) {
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
            stalled = d_graph->conclude(passes == limit);
            verify();
        }
        if (task.trace != nullptr)
            d_graph->measure(task.trace->steps.emplace_back());
        result.iterations = std::max(result.iterations, passes);
        report_words(result);
        report_estimates(task, result);
    }

    void start(const decoding_task& task,
               std::optional<int> only,
               message_precision precision,
               const frame& first)
    {
        d_only = only;
        for (int user = 0; user < int(d_words.size()); ++user)
            d_words[user].start(task, user);

        const bool learn = task.options.learn_source;
        const source_kind& source = first.source.model();
        d_estimates.noise_variance = first.noise_variance;
        d_estimates.law = source.fused_law(learn ? loosened(source.law) : source.law);
        d_graph->start(task, d_estimates, only, precision);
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

    bool is_wanted(int user) const { return d_only.value_or(user) == user; }

    bool all_converged() const
    {
        if (d_only)
            return d_words[*d_only].converged();
        return std::all_of(d_words.begin(), d_words.end(),
                           std::mem_fn(&decoded_word::converged));
    }

    void verify()
    {
        for (int user = 0; user < int(d_words.size()); ++user) {
            decoded_word& own = d_words[user];
            if (own.verified() || !is_wanted(user))
                continue;
            own.judge(d_graph->checks_hold(user) && d_graph->decide(user, own.bits));
            if (own.has_early_try() && d_graph->is_nearly_sure(user) &&
                d_graph->decide(user, own.bits))
                own.try_early();
            if (own.verified())
                d_graph->fix(user);
        }
    }

    template <typename Posteriors>
    void report_word(int user, frame& result, Posteriors posteriors)
    {
        d_words[user].report(user, result);
        if (result.llrs.empty())
            return;
        llr_vector& llrs = result.llrs[user] = posteriors();
        if (d_words[user].verified())
            std::transform(result.bits[user].begin(), result.bits[user].end(),
                           llrs.begin(),
                           [](auto bit) { return bit != 0 ? sure_llr : -sure_llr; });
    }

    void report_words(frame& result)
    {
        auto llrs = result.llrs.empty() ? result.llrs : d_source.posteriors();
        for (int user = 0; user < int(d_words.size()); ++user) {
            if (!is_wanted(user))
                continue;
            if (!d_words[user].converged())
                d_graph->decide(user, d_words[user].bits);
            report_word(user, result, [&] { return std::move(llrs[user]); });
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
    std::unique_ptr<first_stage> d_stage;
    const graph_shape& d_shape;
    source_messages d_source;
    std::vector<decoded_word> d_words;
    std::optional<int> d_only;
    estimates d_estimates;
    bool d_estimating = false;
    bool d_learning_law = false;
};

} // namespace

std::unique_ptr<decoder_engine> make_outer_loop(std::unique_ptr<code_graph> graph,
                                                std::unique_ptr<first_stage> stage)
{
    return std::make_unique<outer_loop>(std::move(graph), std::move(stage));
}

} // namespace gr::jscc
