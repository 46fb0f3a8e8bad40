// SPDX-License-Identifier: GPL-3.0-or-later
// The layered schedule (Hocevar, 2004) for any graph: each group of check nodes that
// share no bit is gathered into vectors, and on 16-bit LLRs
//     posterior += new message - old message.
#include "codes/ldpc/unstructured_schedule.h"

#include <algorithm>
#include <numeric>

#ifndef JSCC_GATHERING_MEMORY
#define JSCC_GATHERING_MEMORY
namespace gr::jscc {
struct gathering_memory {
    soft_vector prior, extrinsic, posterior, messages, staged, scratch;
};
} // namespace gr::jscc
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/ldpc/unstructured_schedule.cc"
#include <hwy/foreach_target.h>

#include "codes/ldpc/check_node-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! Stages each group's posteriors and calls visit(degree, size, first edge) while true.
template <typename Visit>
HWY_INLINE bool
for_each_group(const ldpc::check_groups& groups, gathering_memory& memory, Visit visit)
{
    soft* HWY_RESTRICT staged = memory.staged.data();
    std::size_t first = 0;
    for (std::size_t group = 0; group < groups.degrees.size(); ++group) {
        const std::size_t count = groups.degrees[group] * widest_vector;
        const std::int32_t* edges = &groups.edges[first];
        soft* posterior = memory.posterior.data();
        posterior[groups.filler] = -certain;
        for (std::size_t edge = 0; edge < count; edge += widest_vector)
            for (std::size_t i = edge; i < edge + groups.sizes[group]; ++i)
                staged[i] = posterior[edges[i]];
        if (!visit(groups.degrees[group], groups.sizes[group], first))
            return false;
        first += count;
    }
    return true;
}

bool sweep_groups(const ldpc::check_groups& groups, gathering_memory& memory)
{
    soft* posterior = memory.posterior.data();
    soft* staged = memory.staged.data();
    const auto variables = static_cast<std::size_t>(groups.filler);
    for (std::size_t i = 0; i < variables; i += soft_lanes)
        store(hn::SaturatedAdd(load(&memory.prior[i]), load(&memory.extrinsic[i])),
              posterior + i);

    for_each_group(
        groups, memory, [&](std::size_t degree, std::size_t size, std::size_t first) {
            for (std::size_t lane = 0; lane < size; lane += soft_lanes)
                update_checks(
                    degree, &memory.messages[first + lane], memory.scratch.data(),
                    [&](std::size_t edge) {
                        return load(staged + edge * widest_vector + lane);
                    },
                    [&](std::size_t edge, softs values) {
                        store(values, staged + edge * widest_vector + lane);
                    });
            const std::int32_t* edges = &groups.edges[first];
            for (std::size_t edge = 0; edge < degree * widest_vector;
                 edge += widest_vector)
                for (std::size_t i = edge; i < edge + size; ++i)
                    posterior[edges[i]] = staged[i];
            return true;
        });

    for (std::size_t i = 0; i < variables; i += soft_lanes)
        store(hn::SaturatedSub(load(posterior + i), load(&memory.prior[i])),
              &memory.extrinsic[i]);

    return for_each_group(
        groups, memory, [&](std::size_t degree, std::size_t size, std::size_t) {
            for (std::size_t lane = 0; lane < size; lane += soft_lanes)
                if (!checks_hold(degree, size - lane, [&](std::size_t edge) {
                        return load(staged + edge * widest_vector + lane);
                    }))
                    return false;
            return true;
        });
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(sweep_groups);

class unstructured_schedule final : public ldpc::layered_schedule
{
public:
    explicit unstructured_schedule(const ldpc::check_groups& groups) : d_groups(groups)
    {
        auto& memory = d_memory;
        for (auto* array : { &memory.prior, &memory.extrinsic, &memory.posterior })
            array->resize(groups.filler + widest_vector);
        const std::size_t widest = groups.degrees.empty() ? 0 : groups.degrees.front();
        memory.messages.resize(groups.edges.size());
        memory.staged.resize(widest * widest_vector);
        memory.scratch.resize(widest * HWY_NAMESPACE::scratch_per_edge);
    }

    beliefs values() override
    {
        return { d_memory.prior.data(), d_memory.extrinsic.data() };
    }

    void reset() override
    {
        for (auto* array : { &d_memory.prior, &d_memory.extrinsic, &d_memory.messages })
            std::fill(array->begin(), array->end(), 0);
    }

    bool sweep() override
    {
        return HWY_DYNAMIC_DISPATCH(sweep_groups)(d_groups, d_memory);
    }

    void visit_messages(const ldpc::message_visitor& visit) const override
    {
        for (std::size_t i = 0; i < d_groups.edges.size(); ++i)
            if (d_groups.edges[i] != d_groups.filler)
                visit(d_groups.edges[i], d_memory.messages[i]);
    }

private:
    const ldpc::check_groups& d_groups;
    gathering_memory d_memory;
};

} // namespace

ldpc::check_groups::check_groups(int variables, const check_list& checks)
    : filler(variables)
{
    // From high degrees to low, each check joins the first open group that it fits.
    std::vector<int> order(checks.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int one, int other) {
        return checks[one].size() > checks[other].size();
    });
    struct open_group {
        std::size_t index;
        std::size_t first_edge;
    };
    constexpr std::size_t window = 64;
    std::vector<open_group> open;
    std::vector<std::uint64_t> used(variables); // A bit for each open group.
    std::size_t oldest = 0;
    for (const int index : order) {
        const auto& check = checks[index];
        if (check.empty())
            break;
        std::uint64_t taken = 0;
        for (const int variable : check)
            taken |= used[variable];
        std::size_t place = 0;
        while (place < open.size() &&
               ((taken >> place & 1) != 0 || sizes[open[place].index] == widest_vector ||
                degrees[open[place].index] > 2 * check.size()))
            ++place;
        if (place == open.size()) {
            if (place == window) {
                place = oldest++ % window;
                const auto [closed, first] = open[place];
                for (std::size_t i = first; i < first + degrees[closed] * widest_vector;
                     ++i)
                    if (edges[i] != filler)
                        used[edges[i]] &= ~(std::uint64_t{ 1 } << place);
            } else {
                open.emplace_back();
            }
            open[place] = { degrees.size(), edges.size() };
            degrees.push_back(check.size());
            sizes.push_back(0);
            edges.resize(edges.size() + check.size() * widest_vector, filler);
        }
        const std::size_t lane = sizes[open[place].index]++;
        for (std::size_t edge = 0; edge < check.size(); ++edge) {
            edges[open[place].first_edge + edge * widest_vector + lane] = check[edge];
            used[check[edge]] |= std::uint64_t{ 1 } << place;
        }
    }
}

std::unique_ptr<ldpc::layered_schedule>
ldpc::make_unstructured_schedule(const check_groups& groups)
{
    return std::make_unique<unstructured_schedule>(groups);
}

} // namespace gr::jscc
#endif
