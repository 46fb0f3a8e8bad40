// SPDX-License-Identifier: GPL-3.0-or-later
// A new order or filter goes only once the old one has wasted as many bytes as it takes.
#include "sensors/standing_orders.h"
#include "sensors/packets.h"

namespace gr::jscc::sensors {
namespace {

constexpr std::size_t remembered_orders = 4;
//! As shares of a frame alone: what makes a start worth while, and what may be lost on
//! trying.
constexpr double least_gain = 0.01, allowance = 0.003;
//! The frames in which a first order must have paid for itself.
constexpr double horizon = 20;
//! The plan looks back over many frames, so it understates a change. A new filter would
//! soon be stale too.
constexpr double length_weight = 1.5, filter_weight = 0.7;

} // namespace

const order* standing_orders::find(int low_bits) const
{
    for (const order& each : d_issued)
        if (each.number % 4 == low_bits && !each.z.empty())
            return &each;
    return nullptr;
}

std::optional<int> standing_orders::note_arrival(const order* obeyed)
{
    if (d_is_obeyed)
        return std::nullopt;
    ++d_arrivals;
    if (obeyed != (stands() ? &d_issued.back() : nullptr)) {
        // It may have been lost.
        const int overdue = d_arrivals - d_round_trip;
        d_is_due |= overdue >= 4 && (overdue & (overdue - 1)) == 0;
        return std::nullopt;
    }
    d_is_obeyed = true;
    if (obeyed == nullptr)
        return std::nullopt;
    d_known_filter = obeyed->filter;
    d_round_trip = std::max(d_arrivals - 1, d_round_trip * 7 / 8);
    return d_round_trip;
}

void standing_orders::note_saving(double saved, std::size_t intra_bytes)
{
    const auto frame = double(intra_bytes);
    d_savings = std::min(d_savings + saved + allowance * frame, 3 * frame);
    if (d_savings < -frame - 2 * d_packet_cost)
        cancel();
}

void standing_orders::review(const joint_learner& learner)
{
    if (!learner.can_plan())
        return;
    const order_planner& planner = learner.planner();
    order best = planner.plan();
    best.filter = learner.mean().best_filter(order::tap_step);
    const double gain = planner.gain_of(best),
                 alone = planner.intra_bytes() + d_packet_cost;
    const bool fits = d_max_packet == 0 || reply_bytes(best) <= d_max_packet;
    if (!stands()) {
        const double cost = double(reply_bytes(best)) + d_packet_cost;
        const double doubt = 1 + 3.0 / double(planner.frames());
        d_savings +=
            d_savings < 0 ? std::max(gain, 0.0) / 2 : 0; // A relation may come back.
        if (fits && d_savings >= 0 && gain > least_gain * alone * doubt &&
            gain * horizon > cost)
            issue(best);
        return;
    }
    const double standing = planner.gain_of(d_issued.back());
    if (std::max(gain, standing) < -least_gain * alone)
        return cancel();
    if (!d_is_obeyed)
        return;
    d_length_waste = std::max(d_length_waste + length_weight * (gain - standing), 0.0);
    d_filter_waste =
        std::max(d_filter_waste + filter_weight * learner.mean().filter_waste() / 8, 0.0);
    d_filter = fits ? std::optional(best) : std::nullopt;
    best.filter = *filter();
    d_lengths = best;
}

void standing_orders::cancel()
{
    if (stands())
        issue({});
}

void standing_orders::issue(order next)
{
    next.number = d_issued.empty() ? 1 : (d_issued.back().number + 1) % 256;
    if (next.filter && next.filter != d_known_filter) {
        d_known_filter.reset();
        d_filter_waste = 0;
    }
    d_issued.push_back(std::move(next));
    if (d_issued.size() > remembered_orders)
        d_issued.pop_front();
    d_lengths.reset();
    d_filter.reset();
    d_length_waste = 0;
    d_arrivals = 0;
    d_is_due = true;
    d_is_obeyed = false;
}

order standing_orders::as_sent(order own) const
{
    if (own.filter == d_known_filter)
        own.filter.reset();
    return own;
}

std::optional<order> standing_orders::take(bool is_going)
{
    const auto cost_of = [&](const order& own) {
        return double(reply_bytes(as_sent(own))) +
               (is_going ? -double(reply_head_bytes) : d_packet_cost);
    };
    if (d_filter && d_filter_waste + d_length_waste > cost_of(*d_filter) &&
        d_filter_waste > cost_of(*d_filter) - cost_of(*d_lengths))
        issue(*d_filter);
    else if (d_lengths && d_length_waste > cost_of(*d_lengths))
        issue(*d_lengths);
    if (!std::exchange(d_is_due, false))
        return std::nullopt;
    const order sent = as_sent(d_issued.back());
    d_savings -= cost_of(sent);
    return sent;
}

} // namespace gr::jscc::sensors
