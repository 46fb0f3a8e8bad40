// SPDX-License-Identifier: GPL-3.0-or-later
// Check nodes for the LDGM parities, in floats. A bit's bias is b = P(0) - P(1), so
//     message_e = -2 atanh(b_parity prod_{f != e} b_f)   (Gallager, 1962).
// A block of bits meets consecutive parities, so nothing is gathered.
#include "codes/rcm/parity_checks.h"

#include "core/laws.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rcm/parity_checks.cc"
#include <hwy/foreach_target.h>

#include "core/fast_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

template <bool IsRough>
void multiply_for(const rcm::parity_band& band,
                  std::size_t bits,
                  const float* HWY_RESTRICT llrs,
                  const float* HWY_RESTRICT messages,
                  float* HWY_RESTRICT biases,
                  float* HWY_RESTRICT products)
{
    // The floors allow a division, and keep a product from underflow.
    const auto at_least = [](floats value, float least) {
        return hn::CopySignToAbs(hn::Max(hn::Abs(value), all_floats(least)), value);
    };
    for (std::size_t i = 0; i < bits; i += float_lanes) {
        const floats input = hn::Sub(load(messages + i), load(llrs + i));
        const floats size =
            hn::Min(hn::Max(hn::Abs(input), all_floats(1e-3F)), all_floats(20));
        const floats small = IsRough ? rough_exp(hn::Neg(size)) : fast_exp(hn::Neg(size));
        put(hn::CopySignToAbs(
                hn::Div(hn::Sub(all_floats(1), small), hn::Add(all_floats(1), small)),
                input),
            biases + i);
    }
    std::fill(biases + bits, biases + whole_vectors(bits), 1.0F);
    for (const int start : band.starts) {
        for (std::size_t lane = 0; lane < widest_vector;
             lane += float_lanes, biases += float_lanes)
            put(at_least(hn::Mul(load(products + start + lane), load(biases)), 1e-15F),
                products + start + lane);
    }
}

template <bool IsRough>
void answer_for(const rcm::parity_band& band,
                std::size_t bits,
                const float* HWY_RESTRICT biases,
                const float* HWY_RESTRICT products,
                float* HWY_RESTRICT messages,
                float* HWY_RESTRICT llrs)
{
    const int* starts = band.starts.data();
    for (std::size_t i = 0; i < bits; i += float_lanes) {
        const floats bias = load(biases + i),
                     product =
                         load(products + starts[i / widest_vector] + i % widest_vector);
        const floats for_one = hn::Sub(bias, product), for_zero = hn::Add(bias, product);
        floats message = IsRough ? rough_log_ratio(for_one, for_zero)
                                 : fast_log(hn::Div(for_one, for_zero));
        if (i + float_lanes > bits)
            message = hn::Mul(message, before(i, bits));
        put(hn::Add(load(llrs + i), hn::Sub(message, load(messages + i))), llrs + i);
        put(message, messages + i);
    }
}

void multiply_biases(bool is_rough,
                     const rcm::parity_band& band,
                     std::size_t bits,
                     const float* llrs,
                     const float* messages,
                     float* biases,
                     float* products)
{
    (is_rough ? multiply_for<true> : multiply_for<false>)(band, bits, llrs, messages,
                                                          biases, products);
}

void answer_bits(bool is_rough,
                 const rcm::parity_band& band,
                 std::size_t bits,
                 const float* biases,
                 const float* products,
                 float* messages,
                 float* llrs)
{
    (is_rough ? answer_for<true> : answer_for<false>)(band, bits, biases, products,
                                                      messages, llrs);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(multiply_biases);
HWY_EXPORT(answer_bits);

constexpr float surest_bias = 1 - 1e-6F;
} // namespace

rcm::parity_checks::parity_checks(const sum_graph& graph)
    : d_graph(graph), d_likelihoods(graph.parity_symbols.size() << graph.cluster_size),
      d_expected(graph.parity_symbols.size() * graph.cluster_size)
{
    for (const sender& own : graph.senders) {
        d_messages.emplace_back(own.bands.size() * whole_vectors(own.covered));
        d_biases.resize(std::max(d_biases.size(), whole_vectors(own.covered)));
    }
}

void rcm::parity_checks::reset()
{
    std::fill(d_expected.begin(), d_expected.end(), 0.0F);
    for (auto& messages : d_messages)
        std::fill(messages.begin(), messages.end(), 0.0F);
}

float rcm::parity_checks::told(int member, int slot) const
{
    const int size = d_graph.cluster_size;
    float sums[2] = { 0, 0 };
    for (std::size_t parities = 0; parities < std::size_t{ 1 } << size; ++parities) {
        float weight = d_likelihoods[(std::size_t(slot) << size) + parities];
        for (int other = 0; other < size; ++other)
            if (other != member)
                weight *= 1 + d_expected[slot * size + other] *
                                  float(1 - 2 * bit_of(parities, other, size));
        sums[bit_of(parities, member, size)] += weight;
    }
    return surest_bias * (sums[0] - sums[1]) / (sums[0] + sums[1]);
}

bool rcm::parity_checks::sweep(int user, float* llrs, bool is_rough)
{
    const sender& own = d_graph.senders[user];
    float* messages = d_messages[user].data();
    bool hold = true;
    for (const parity_band& band : own.bands) {
        d_products.assign(band.slots + widest_vector, 1);
        const auto multiply = HWY_DYNAMIC_DISPATCH(multiply_biases);
        multiply(is_rough, band, own.covered, llrs, messages, d_biases.data(),
                 d_products.data());
        for (std::size_t past = band.slots; past < d_products.size(); ++past)
            d_products[past % band.slots] *= d_products[past];

        for (int index = 0, slot = band.first_slot; index < band.slots; ++index, ++slot) {
            const float expected = d_products[index], sample = told(own.member, slot);
            // Where bits and sample disagree, it holds only if the bits are the surer.
            hold &= expected * sample >= 0 || std::abs(expected) > std::abs(sample);
            d_expected[slot * d_graph.cluster_size + own.member] = surest_bias * expected;
            d_products[index] = expected * sample;
        }

        for (std::size_t past = band.slots; past < d_products.size(); ++past)
            d_products[past] = d_products[past % band.slots];
        const auto answer = HWY_DYNAMIC_DISPATCH(answer_bits);
        answer(is_rough, band, own.covered, d_biases.data(), d_products.data(), messages,
               llrs);
        messages += whole_vectors(own.covered);
    }
    return hold;
}

} // namespace gr::jscc
#endif
