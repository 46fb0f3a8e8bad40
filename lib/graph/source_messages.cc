// SPDX-License-Identifier: GPL-3.0-or-later
#include "graph/source_messages.h"
#include "core/require.h"

#include <algorithm>

namespace gr::jscc {
namespace {

enum class order { of_graph, of_payload };

//! Puts \p llrs, which are in the other order, into the \p wanted one.
void reorder(const graph_shape& graph, order wanted, llr_vector& llrs, llr_vector& work)
{
    if (!graph.by_lane)
        return;
    work = llrs;
    for (std::size_t index = 0; index < llrs.size(); ++index) {
        const std::size_t position = position_by_lane(index, llrs.size());
        if (wanted == order::of_graph)
            llrs[index] = work[position];
        else
            llrs[position] = work[index];
    }
}

void limit(llr_vector& llrs)
{
    for (float& llr : llrs)
        llr = limited(llr, sure_llr);
}

void add(const llr_vector& llrs, llr_vector& sum)
{
    std::transform(llrs.begin(), llrs.end(), sum.begin(), sum.begin(), std::plus<>());
}

} // namespace

source_messages::source_messages(code_graph& graph)
    : d_graph(graph), d_shape(graph.shape())
{
}

std::vector<llr_vector> source_messages::zeros() const
{
    std::vector<llr_vector> each;
    each.reserve(d_shape.payload_bits.size());
    for (const int bits : d_shape.payload_bits)
        each.emplace_back(bits);
    return each;
}

void source_messages::start(const decoding_task& task, const source_model& source)
{
    d_factors.clear();
    for (auto& rule : source.model().make_factors(d_shape, task.options.learn_source)) {
        const source_factor* of_source = rule.get();
        d_factors.push_back({ std::move(rule), of_source, zeros() });
    }
    if (task.options.source_factor) {
        d_factors.push_back({ task.options.source_factor(), nullptr, zeros() });
        require(d_factors.back().rule != nullptr, "source_factor made no factor");
    }
    if (!d_factors.empty() && d_evidence.empty())
        d_evidence = zeros();

    d_has_priors = !task.priors.empty();
    if (!d_has_priors)
        return;
    d_priors = zeros();
    for (const auto& [user, llrs] : task.priors) {
        d_priors[user] = llrs;
        limit(d_priors[user]);
        reorder(d_shape, order::of_graph, d_priors[user], d_work);
    }
    tell_graph();
}

bool source_messages::owns_law() const
{
    return std::any_of(d_factors.begin(), d_factors.end(), [](const factor& each) {
        return each.of_source != nullptr && each.of_source->owns_law();
    });
}

void source_messages::add_messages(std::size_t user,
                                   const factor* left_out,
                                   llr_vector& sum) const
{
    if (d_has_priors)
        add(d_priors[user], sum);
    for (const factor& each : d_factors)
        if (&each != left_out)
            add(each.messages[user], sum);
}

void source_messages::exchange()
{
    for (factor& own : d_factors) {
        for (std::size_t user = 0; user < d_evidence.size(); ++user) {
            d_graph.read_extrinsic(int(user), d_evidence[user]);
            add_messages(user, &own, d_evidence[user]);
        }
        if (own.of_source != nullptr)
            own.rule->update(d_evidence, own.messages);
        else
            update_callers(own);
    }
    if (!d_factors.empty())
        tell_graph();
}

// A caller's factor knows nothing of the graph's order, and may give any values.
void source_messages::update_callers(factor& own)
{
    for (std::size_t user = 0; user < d_evidence.size(); ++user)
        for (auto* llrs : { &d_evidence[user], &own.messages[user] })
            reorder(d_shape, order::of_payload, *llrs, d_work);
    own.rule->update(d_evidence, own.messages);
    require(own.messages.size() == d_evidence.size(),
            "the source gave {} arrays of LLRs, but there are {} user(s)",
            own.messages.size(), d_evidence.size());
    for (std::size_t user = 0; user < d_evidence.size(); ++user) {
        llr_vector& llrs = own.messages[user];
        require(llrs.size() == d_evidence[user].size(),
                "the source gave {} LLRs for user {}, but a frame has {} bits",
                llrs.size(), user, d_evidence[user].size());
        limit(llrs);
        reorder(d_shape, order::of_graph, llrs, d_work);
    }
}

void source_messages::tell_graph()
{
    for (std::size_t user = 0; user < d_shape.payload_bits.size(); ++user) {
        if (d_factors.size() == 1 && !d_has_priors) {
            d_graph.set_source_messages(int(user), d_factors[0].messages[user]);
            continue;
        }
        d_work.assign(d_shape.payload_bits[user], 0);
        add_messages(user, nullptr, d_work);
        limit(d_work);
        d_graph.set_source_messages(int(user), d_work);
    }
}

std::vector<llr_vector> source_messages::posteriors()
{
    auto each = zeros();
    for (std::size_t user = 0; user < each.size(); ++user) {
        d_work.assign(each[user].size(), 0);
        add_messages(user, nullptr, d_work);
        limit(d_work);
        d_graph.read_extrinsic(int(user), each[user]);
        add(d_work, each[user]);
        reorder(d_shape, order::of_payload, each[user], d_work);
    }
    return each;
}

source_model source_messages::learnt(source_model so_far) const
{
    for (const factor& each : d_factors)
        if (each.of_source != nullptr)
            so_far = each.of_source->learnt(so_far);
    return so_far;
}

} // namespace gr::jscc
