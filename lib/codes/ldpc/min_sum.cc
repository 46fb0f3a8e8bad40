// SPDX-License-Identifier: GPL-3.0-or-later
// Layered offset min-sum (Chen and Fossorier, 2002), on 8-bit LLRs. With the inputs
// L_e = posterior_e - message_e,
//     |message_e| = max(min_{f != e} |L_f| - offset, 0),
// and its sign makes the parity even.
#include "codes/ldpc/min_sum.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/ldpc/min_sum.cc"
#include <hwy/foreach_target.h>

#include "core/soft_value-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

using ldpc::min_sum;
using byte_tag = hn::CappedTag<std::int8_t, min_sum::widest>;
using bytes = hn::Vec<byte_tag>;
constexpr std::size_t byte_lanes = hn::MaxLanes(byte_tag());

// A step is 0.35 nat. A posterior has room for four messages.
constexpr int step_shift = 6, largest_message = 31;

HWY_INLINE bytes all_bytes(int value) { return hn::Set(byte_tag(), std::int8_t(value)); }
HWY_INLINE bytes load(const std::int8_t* from) { return hn::LoadU(byte_tag(), from); }
HWY_INLINE void store(bytes values, std::int8_t* to)
{
    hn::StoreU(values, byte_tag(), to);
}

HWY_INLINE std::int8_t* column_of(min_sum::memory& memory, int column)
{
    return &memory.posteriors[std::size_t{ 2 } * memory.graph.lifting * column];
}

HWY_INLINE const std::int8_t* turned(min_sum::memory& memory, ldpc::circulant edge)
{
    const int offset = edge.shift - memory.rotations[edge.column];
    return column_of(memory, edge.column) + offset +
           (offset < 0 ? memory.graph.lifting : 0);
}

HWY_INLINE void update_layer(min_sum::memory& memory,
                             const std::vector<ldpc::circulant>& layer,
                             std::int8_t* HWY_RESTRICT messages)
{
    const std::size_t lifting = memory.graph.lifting, degree = layer.size();
    std::int8_t* HWY_RESTRICT inputs = memory.inputs.data();
    for (std::size_t edge = 0; edge < degree; ++edge) {
        const std::int8_t* from = turned(memory, layer[edge]);
        for (std::size_t lane = 0, at = edge * lifting; lane < lifting;
             lane += byte_lanes, at += byte_lanes)
            store(hn::Max(hn::SaturatedSub(load(from + lane), load(messages + at)),
                          all_bytes(-127)),
                  inputs + at);
    }
    const std::size_t end = degree * lifting;
    for (std::size_t lane = 0; lane < lifting; lane += byte_lanes) {
        bytes least = all_bytes(largest_message + 1), second = least,
              parity = all_bytes(degree % 2 == 1 ? -1 : 0);
        for (std::size_t at = lane; at < end; at += lifting) {
            const bytes input = load(inputs + at), size = hn::Abs(input);
            second = hn::Min(second, hn::Max(least, size));
            least = hn::Min(least, size);
            parity = hn::Xor(parity, input);
        }
        const auto lowered = [](bytes size) {
            return hn::Max(hn::Sub(size, all_bytes(1)), all_bytes(0));
        };
        const bytes for_least = lowered(second), for_others = lowered(least);
        for (std::size_t at = lane; at < end; at += lifting) {
            const bytes input = load(inputs + at);
            const bytes size =
                hn::IfThenElse(hn::Eq(hn::Abs(input), least), for_least, for_others);
            store(hn::IfThenElse(hn::Lt(hn::Xor(parity, input), all_bytes(0)),
                                 hn::Neg(size), size),
                  messages + at);
        }
    }
    for (std::size_t edge = 0; edge < degree; ++edge) {
        std::int8_t* to = column_of(memory, layer[edge].column);
        memory.rotations[layer[edge].column] = layer[edge].shift;
        for (std::size_t lane = 0, at = edge * lifting; lane < lifting;
             lane += byte_lanes, at += byte_lanes) {
            const bytes posterior =
                hn::SaturatedAdd(load(inputs + at), load(messages + at));
            store(posterior, to + lane);
            store(posterior, to + lane + lifting);
        }
    }
}

bool all_layers_hold(min_sum::memory& memory)
{
    for (const auto& layer : memory.graph.layers) {
        for (std::size_t lane = 0; lane < std::size_t(memory.graph.lifting);
             lane += min_sum::widest) {
            bytes odd = all_bytes(0);
            for (std::size_t part = lane; part < lane + min_sum::widest;
                 part += byte_lanes) {
                bytes parity = all_bytes(layer.size() % 2 == 1 ? -1 : 0);
                for (const auto edge : layer)
                    parity = hn::Xor(parity, load(turned(memory, edge) + part));
                odd = hn::Or(odd, parity);
            }
            if (!hn::AllFalse(byte_tag(), hn::Lt(odd, all_bytes(0))))
                return false;
        }
    }
    return true;
}

int decode_min_sum(min_sum::memory& memory, beliefs values, int max_iterations)
{
    const std::size_t lifting = memory.graph.lifting;
    const hn::Rebind<std::int8_t, soft_tag> narrow;
    std::fill(memory.messages.begin(), memory.messages.end(), 0);
    std::fill(memory.rotations.begin(), memory.rotations.end(), 0);
    const soft* prior = values.prior;
    for (int column = 0; column < memory.graph.columns; ++column) {
        std::int8_t* to = column_of(memory, column);
        for (std::size_t lane = 0; lane < lifting;
             lane += soft_lanes, prior += soft_lanes) {
            const auto steps =
                hn::DemoteTo(narrow, hn::ShiftRight<step_shift>(hn::SaturatedAdd(
                                         load(prior), all_softs(1 << (step_shift - 1)))));
            hn::StoreU(steps, narrow, to + lane);
            hn::StoreU(steps, narrow, to + lane + lifting);
        }
    }

    for (int iteration = 1; iteration <= max_iterations; ++iteration) {
        std::int8_t* messages = memory.messages.data();
        for (const auto& layer : memory.graph.layers) {
            update_layer(memory, layer, messages);
            messages += layer.size() * lifting;
        }
        if (!all_layers_hold(memory))
            continue;
        // A silent channel meets every check with bits that are all undecided.
        auto undecided = hn::FirstN(soft_tag(), 0);
        soft* extrinsic = values.extrinsic;
        for (int column = 0; column < memory.graph.columns; ++column) {
            const std::int8_t* from = turned(memory, { column, 0 });
            for (std::size_t lane = 0; lane < lifting;
                 lane += soft_lanes, extrinsic += soft_lanes) {
                const softs posterior =
                    hn::PromoteTo(soft_tag(), hn::LoadU(narrow, from + lane));
                undecided = hn::Or(undecided, hn::Eq(posterior, all_softs(0)));
                store(hn::IfThenElse(hn::Lt(posterior, all_softs(0)), all_softs(-certain),
                                     all_softs(certain)),
                      extrinsic);
            }
        }
        if (hn::AllFalse(soft_tag(), undecided))
            return iteration;
        std::fill(values.extrinsic, extrinsic, 0);
    }
    return 0;
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {

HWY_EXPORT(decode_min_sum);

ldpc::min_sum::min_sum(const lifted_graph& graph)
    : d_memory{ graph, {}, std::vector<int>(graph.columns), {}, {} }
{
    std::size_t edges = 0, most = 0;
    for (const auto& layer : graph.layers) {
        edges += layer.size();
        most = std::max(most, layer.size());
    }
    d_memory.posteriors.resize(std::size_t{ 2 } * graph.lifting * graph.columns);
    d_memory.messages.resize(edges * graph.lifting);
    d_memory.inputs.resize(most * graph.lifting);
}

int ldpc::min_sum::decode(beliefs values, int max_iterations)
{
    return HWY_DYNAMIC_DISPATCH(decode_min_sum)(d_memory, values, max_iterations);
}

} // namespace gr::jscc
#endif
