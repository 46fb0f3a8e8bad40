// SPDX-License-Identifier: GPL-3.0-or-later
// With + for at_bit and * for at_check, a bit that is kept tells the chain x = a + o.
// Across a replaced bit the messages become
//     forward = (before * a) + o,    backward = (after + o) * a,
// and over the P - 1 bits that follow, before = forward * x^(P - 1), and after likewise.
#include "theory/first_accumulator.h"

namespace gr::jscc::analysis {

void first_accumulator::advance(const std::vector<position>& positions)
{
    density kept, forward, backward;
    for (const position& each : positions) {
        const density& source = each.source_if_replaced;
        kept.add(at_bit(each.source_if_kept, each.checks), each.share);
        forward.add(at_bit(at_check(d_before, source), each.checks), each.share);
        backward.add(at_check(at_bit(d_after, each.checks), source), each.share);
    }
    forward = forward.normalised();
    backward = backward.normalised();

    powers run = powers::of_check(kept.normalised());
    d_before = at_check(forward, run(d_period - 1));
    d_after = at_check(backward, run(d_period - 1));
    if (d_period > 1)
        d_beside = at_check(at_check(forward, backward), run(d_period - 2));
}

density first_accumulator::to_source(bool replaced, const density& checks) const
{
    if (replaced)
        return at_check(d_before, at_bit(d_after, checks));
    return d_period == 0 ? checks : at_bit(d_beside, checks);
}

density first_accumulator::to_checks(bool replaced, const density& source) const
{
    if (replaced)
        return at_bit(at_check(d_before, source), d_after);
    return d_period == 0 ? source : at_bit(d_beside, source);
}

} // namespace gr::jscc::analysis
