// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/order_planner.h"
#include "sensors/reference_chooser.h"

namespace gr::jscc::sensors {

//! Learns from one sensor's frames as its references catch up with them.
class joint_learner
{
public:
    enum class outlook { ready, wait, hopeless };

    joint_learner(timeline& all, int sensor, double packet_cost, int most_taps);

    //! A frame has joined the sensor's past.
    void note_frame(span frame, std::size_t intra_bytes, bool pays);
    void note_waiting(int messages) { d_chooser.note_waiting(messages); }
    //! \p filter is the sensor's, if it has an order. True if it has learnt something.
    bool learn(const sample_vector* filter, bool pays);

    //! For a frame that is still to be decoded.
    outlook outlook_for(span frame) const;
    residual_law law_of(span frame, const sample_vector& filter)
    {
        return d_model->law_of(frame, filter);
    }

    //! False while there is nothing to plan by.
    bool can_plan() const
    {
        return d_model && d_model->has_learnt() && d_planner.frames() > 0;
    }
    const order_planner& planner() const { return d_planner; }
    const mean_model& mean() const { return d_model->mean(); }

    //! The frames that arrive between a reply and its effect.
    int round_trip = 0;

private:
    struct training_frame {
        span frame;
        std::size_t intra_bytes;
    };

    outlook outlook_of_model(span frame) const;
    void choose_references(bool pays);

    const history& d_own;
    int d_most_taps;
    double d_packet_cost;
    reference_chooser d_chooser;
    std::optional<joint_model> d_model;
    order_planner d_planner;
    std::deque<training_frame> d_training; // The last ones are kept, for a new model.
    std::size_t d_learnt = 0;              // of those
    int d_age = 0;                         // frames since the references were chosen
    bool d_has_new_frame = false;
};

} // namespace gr::jscc::sensors
