// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/order.h"
#include "sensors/plane_decoder.h"

#include <deque>

namespace gr::jscc::sensors {

//! Makes orders from what the last frames would have needed.
class order_planner
{
public:
    explicit order_planner(double packet_cost);

    void note(const residual_law& law,
              const residual_vector& residuals,
              std::size_t intra_bytes);
    std::size_t frames() const { return d_needs.size(); }
    //! Of the last frames, in the mean.
    double intra_bytes() const;

    //! It has neither number nor filter.
    order plan() const;
    //! The bytes a frame that it would have saved, with its rounds and their packets.
    double gain_of(const order& given) const;

    //! Above this cost an answer waits for the next frame's packet.
    bool answers_wait() const { return d_packet_cost > 64; }

private:
    //! Calls \p visit with each need and its weight. The weights add up to 1.
    template <typename Visit>
    void for_each_need(Visit visit) const;
    int slope() const;
    double chance_of_shortfall(int z, int needed) const;

    double d_packet_cost, d_round_cost;
    std::deque<order> d_needs; // For each frame, the order that would just have done.
};

} // namespace gr::jscc::sensors
