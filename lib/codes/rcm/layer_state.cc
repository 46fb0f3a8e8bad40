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

void tabulate_layer(layer_state& state, bool with_impulses)
{
    std::uint16_t* const table = state.likelihoods.data();
    for_each_log_likelihood(
        state, with_impulses, [table](floats relative, std::size_t place) HWY_ATTR {
            put_upper(fast_exp(hn::Max(relative, all_floats(likelihood_floor))),
                      table + place);
        });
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
    if (values == 1) {
        costs.resize(likelihoods.size());
        int8_messages.resize(messages.size());
    }
}

void rcm::tabulate_sums(layer_state& state, bool with_impulses)
{
    HWY_DYNAMIC_DISPATCH(tabulate_layer)(state, with_impulses);
}

} // namespace gr::jscc
#endif
