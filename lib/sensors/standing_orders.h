// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/joint_learner.h"

namespace gr::jscc::sensors {

//! Decides when one sensor gets an order, and knows which it may be obeying.
class standing_orders
{
public:
    standing_orders(double packet_cost, std::size_t max_packet)
        : d_packet_cost(packet_cost), d_max_packet(max_packet)
    {
    }

    //! True unless the last order is to go alone.
    bool stands() const { return !d_issued.empty() && !d_issued.back().z.empty(); }
    //! Of that order; null if none stands.
    const sample_vector* filter() const
    {
        return stands() ? &*d_issued.back().filter : nullptr;
    }

    //! The one that a first increment names, with its filter; null if there is none.
    const order* find(int low_bits) const;
    //! A new frame has come, under \p obeyed or alone. Gives the round trip in frames, if
    //! that shows it.
    std::optional<int> note_arrival(const order* obeyed);
    //! A frame took \p saved bytes less than it would have alone.
    void note_saving(double saved, std::size_t intra_bytes);

    bool has_savings() const
    {
        return !d_issued.empty() && d_savings > d_issued.back().intra_bytes;
    }

    //! After the learner has had a frame.
    void review(const joint_learner& learner);
    void cancel();
    void repeat() { d_is_due |= !d_is_obeyed; }
    //! The order to send now, if any. It costs less where a reply \p is_going anyway.
    std::optional<order> take(bool is_going);

private:
    void issue(order next);
    order as_sent(order own) const;

    double d_packet_cost;
    std::size_t d_max_packet;
    std::deque<order> d_issued;
    std::optional<sample_vector> d_known_filter; // The sensor is sure to have it.
    std::optional<order> d_lengths,
        d_filter; // better ones: with the same filter, and a new one
    double d_length_waste = 0, d_filter_waste = 0, d_savings = 0; // in bytes
    bool d_is_due = false, d_is_obeyed = true;
    int d_arrivals = 0; // since the last order was issued
    int d_round_trip = 0;
};

} // namespace gr::jscc::sensors
