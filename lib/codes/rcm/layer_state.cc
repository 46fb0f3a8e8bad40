// SPDX-License-Identifier: GPL-3.0-or-later
// The likelihood of each sum s on the lattice, relative to the nearest, in floats:
//     p(y | s) ~ exp(-(y - s)^2 / 2v).
#include "codes/rcm/layer_state.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rcm/layer_state.cc"
#include <hwy/foreach_target.h>

#include "codes/rcm/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! With impulses, the larger of the two bells stands for their sum.
template <bool WithImpulses>
void tabulate(layer_state& state)
{
    const rcm::trellis& lattice = state.graph.lattice;
    const int sums = lattice.sums;
    const floats spacing = all_floats(float(lattice.spacing));
    for (int row = 0; row < state.arrived; row += float_lanes) {
        const floats sample =
            hn::Add(load(&state.samples[row]), all_floats(float(lattice.offset)));
        const floats precision = load(&state.precision[row]);
        const floats loud_precision = load(&state.impulse_precision[row]);
        const floats loud = load(&state.impulse_weight[row]);
        const auto exponent = [&](floats sum) {
            const floats noise = hn::NegMulAdd(sum, spacing, sample),
                         squared = hn::Mul(noise, noise);
            const floats quiet = hn::Neg(hn::Mul(squared, precision));
            return WithImpulses
                       ? hn::Max(quiet, hn::NegMulAdd(squared, loud_precision, loud))
                       : quiet;
        };
        const floats inside = hn::Min(hn::Max(hn::Div(sample, spacing), all_floats(0)),
                                      all_floats(float(sums - 1)));
        const floats best = exponent(hn::ConvertTo(float_tag(), hn::NearestInt(inside)));

        std::uint16_t* likelihoods = &state.likelihoods[layer::place(row, 0, sums)];
        floats sum = all_floats(0);
        for (int index = 0; index < sums; ++index, sum = hn::Add(sum, all_floats(1))) {
            const floats relative =
                hn::Max(hn::Sub(exponent(sum), best), all_floats(likelihood_floor));
            put_upper(fast_exp(hn::Min(relative, all_floats(0))),
                      likelihoods + index * widest_vector);
        }
    }
}

void tabulate_layer(layer_state& state, bool with_impulses)
{
    (with_impulses ? tabulate<true> : tabulate<false>)(state);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(tabulate_layer);
} // namespace

rcm::layer_state::layer_state(const layer& rows)
    : graph(rows),
      values(rows.user_weights.size() == 1 ? 1 : 1 << rows.user_weights.size()),
      staged(rows.degree() * values * widest_vector)
{
    const std::size_t padded = whole_vectors(rows.rows);
    for (auto* array : { &samples, &precision, &impulse_precision, &impulse_weight,
                         &means, &variances })
        array->resize(padded);
    likelihoods.resize(padded * rows.lattice.sums, 0x3f80); // 1, where no sample arrives
    messages.resize(padded * rows.degree() * values);
}

void rcm::tabulate_sums(layer_state& state, bool with_impulses)
{
    HWY_DYNAMIC_DISPATCH(tabulate_layer)(state, with_impulses);
}

} // namespace gr::jscc
#endif
