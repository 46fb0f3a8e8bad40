// SPDX-License-Identifier: GPL-3.0-or-later
// The layered schedule on 8-bit LLRs for any graph. A vector holds either one check of
// many frames, or a group of one frame's checks, which it must gather. The checks of a
// group share no bit, so both ways give the same posteriors.
#include "codes/ldpc/int8_groups.h"

#ifndef JSCC_INT8_GROUPS_MEMORY
#define JSCC_INT8_GROUPS_MEMORY
namespace gr::jscc {
struct int8_groups_memory {
    fixed8_vector posteriors, messages, staged, scratch;
};
} // namespace gr::jscc
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/ldpc/int8_groups.cc"
#include <hwy/foreach_target.h>

#include "codes/ldpc/int8_check-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

constexpr fixed8 sure_zero = -127;

//! One frame, whose posteriors are in \p word.
void sweep_one(const ldpc::check_groups& groups, int8_groups_memory& memory, fixed8* word)
{
    const std::int32_t* edges = groups.edges.data();
    fixed8 *messages = memory.messages.data(), *staged = memory.staged.data();
    fixed8* scratch = memory.scratch.data();
    for (std::size_t group = 0; group < groups.degrees.size(); ++group) {
        const std::size_t degree = groups.degrees[group], count = degree * widest_vector;
        word[groups.filler] = sure_zero;
        for (std::size_t i = 0; i < count; ++i)
            staged[i] = word[edges[i]];
        with_fixed_degree(degree, [&](auto fixed) HWY_ATTR {
            for (std::size_t lane = 0; lane < widest_vector; lane += fixed8_lanes)
                update_int8_checks<check_rule::sum_product, fixed>(
                    degree, messages + lane, scratch,
                    [&](std::size_t edge)
                        HWY_ATTR { return load(staged + edge * widest_vector + lane); },
                    [&](std::size_t edge, fixed8s values) HWY_ATTR {
                        store(values, staged + edge * widest_vector + lane);
                    });
        });
        for (std::size_t i = 0; i < count; ++i)
            word[edges[i]] = staged[i];
        edges += count;
        messages += count;
    }
    word[groups.filler] = sure_zero;
}

//! The first \p lanes frames. Each variable and each edge has a vector of them.
void sweep_many(const ldpc::check_groups& groups,
                int8_groups_memory& memory,
                std::size_t lanes)
{
    const std::int32_t* edges = groups.edges.data();
    fixed8 *messages = memory.messages.data(), *scratch = memory.scratch.data();
    fixed8* posteriors = memory.posteriors.data();
    fixed8* filler = posteriors + groups.filler * widest_vector;
    for (std::size_t group = 0; group < groups.degrees.size(); ++group) {
        const std::size_t degree = groups.degrees[group], size = groups.sizes[group];
        with_fixed_degree(degree, [&](auto fixed) HWY_ATTR {
            for (std::size_t check = 0; check < size;
                 ++check, messages += degree * widest_vector) {
                for (std::size_t lane = 0; lane < lanes; lane += fixed8_lanes) {
                    const auto place = [&](std::size_t edge) {
                        return posteriors +
                               edges[edge * widest_vector + check] * widest_vector + lane;
                    };
                    update_int8_checks<check_rule::sum_product, fixed>(
                        degree, messages + lane, scratch,
                        [&](std::size_t edge) HWY_ATTR { return load(place(edge)); },
                        [&](std::size_t edge, fixed8s values)
                            HWY_ATTR { store(values, place(edge)); });
                    store(all_fixed8s(sure_zero), filler + lane);
                }
            }
        });
        edges += degree * widest_vector;
    }
}

//! Those of the frames in \p open that meet every check.
std::uint32_t frames_that_hold(const ldpc::check_groups& groups,
                               const fixed8* posteriors,
                               std::uint32_t open)
{
    const std::int32_t* edges = groups.edges.data();
    for (std::size_t group = 0; group < groups.degrees.size() && open != 0; ++group) {
        const std::size_t degree = groups.degrees[group];
        for (std::size_t check = 0; check < groups.sizes[group]; ++check) {
            for (std::size_t lane = 0; lane < widest_vector; lane += fixed8_lanes) {
                fixed8s parity = int8_parity_start(degree);
                for (std::size_t edge = 0; edge < degree; ++edge)
                    parity = signs_of(
                        parity,
                        load(posteriors +
                             edges[edge * widest_vector + check] * widest_vector + lane));
                open &= ~(negative_lanes(parity) << lane);
            }
        }
        edges += degree * widest_vector;
    }
    return open;
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(sweep_one);
HWY_EXPORT(sweep_many);
HWY_EXPORT(frames_that_hold);

class group_decoder final : public ldpc::int8_decoder
{
public:
    explicit group_decoder(const ldpc::check_groups& groups) : d_groups(groups)
    {
        const std::size_t widest = groups.degrees.empty() ? 0 : groups.degrees.front();
        d_memory.staged.resize(widest * widest_vector);
        d_memory.scratch.resize(widest * ldpc::int8_scratch_per_edge);
    }

    // A batch takes 32 times the memory, which must not grow without bound.
    std::size_t batch() const override
    {
        return d_groups.edges.size() <= 1 << 20 ? widest_vector : 1;
    }

    void decode(ldpc::int8_word* words, std::size_t count, int max_iterations) override
    {
        // Gathering one frame takes about as long as a vector of them over this.
        constexpr std::size_t least_batch = 3;
        if (count >= least_batch)
            return decode_across(words, count, max_iterations);
        for (std::size_t index = 0; index < count; ++index)
            decode_alone(words[index], max_iterations);
    }

private:
    bool holds(const fixed8* word) const
    {
        const std::int32_t* edges = d_groups.edges.data();
        for (std::size_t group = 0; group < d_groups.degrees.size(); ++group) {
            const std::size_t count = d_groups.degrees[group] * widest_vector;
            for (std::size_t check = 0; check < d_groups.sizes[group]; ++check) {
                int ones = 0;
                for (std::size_t i = check; i < count; i += widest_vector)
                    ones += word[edges[i]] >= 0 ? 1 : 0;
                if (ones % 2 != 0)
                    return false;
            }
            edges += count;
        }
        return true;
    }

    void decode_alone(ldpc::int8_word& word, int max_iterations)
    {
        d_memory.messages.assign(d_groups.edges.size(), 0);
        word.iterations = 0;
        for (int iteration = 1; iteration <= max_iterations && word.iterations == 0;
             ++iteration) {
            HWY_DYNAMIC_DISPATCH(sweep_one)(d_groups, d_memory, word.llrs.data());
            word.iterations = holds(word.llrs.data()) ? iteration : 0;
        }
    }

    void decode_across(ldpc::int8_word* words, std::size_t count, int max_iterations)
    {
        const std::size_t variables = d_groups.filler;
        d_memory.messages.assign(d_groups.edges.size() * widest_vector, 0);
        d_memory.posteriors.resize((variables + 1) * widest_vector);
        fixed8* posteriors = d_memory.posteriors.data();
        std::fill_n(posteriors + variables * widest_vector, widest_vector, -127);
        // In tiles, so that the strided side stays in the first cache.
        constexpr std::size_t tile = 256;
        for (std::size_t first = 0; first < variables; first += tile) {
            for (std::size_t lane = 0; lane < count; ++lane) {
                const fixed8* llrs = words[lane].llrs.data();
                for (std::size_t i = first; i < std::min(first + tile, variables); ++i)
                    posteriors[i * widest_vector + lane] = llrs[i];
                words[lane].iterations = 0;
            }
        }

        auto open = std::uint32_t((std::uint64_t{ 1 } << count) - 1);
        for (int iteration = 1; iteration <= max_iterations && open != 0; ++iteration) {
            HWY_DYNAMIC_DISPATCH(sweep_many)(d_groups, d_memory, count);
            const std::uint32_t done =
                HWY_DYNAMIC_DISPATCH(frames_that_hold)(d_groups, posteriors, open);
            open &= ~done;
            for (std::size_t lane = 0; lane < count; ++lane) {
                const bool holds = (done >> lane & 1) != 0;
                if (!holds && (iteration < max_iterations || (open >> lane & 1) == 0))
                    continue;
                fixed8* llrs = words[lane].llrs.data();
                for (std::size_t i = 0, wanted = words[lane].wanted; i < wanted; ++i)
                    llrs[i] = posteriors[i * widest_vector + lane];
                words[lane].iterations = holds ? iteration : 0;
            }
        }
    }

    const ldpc::check_groups& d_groups;
    int8_groups_memory d_memory;
};

} // namespace

std::unique_ptr<ldpc::int8_decoder> ldpc::make_int8_decoder(const check_groups& groups)
{
    return std::make_unique<group_decoder>(groups);
}

} // namespace gr::jscc
#endif
