// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/clocks.h"
#include "sensors/mean_model.h"
#include "sensors/plane_decoder.h"
#include "sensors/scale_model.h"

#include <deque>

namespace gr::jscc::sensors {

//! The law of one sensor's residuals, given one choice of references.
class joint_model
{
public:
    struct reference {
        int sensor;
        const history* past;
        std::shared_ptr<clock_tracker> clock;
    };

    //! It can begin to learn at \p time.
    joint_model(const history& own,
                std::vector<reference> references,
                std::int64_t time,
                int most_taps);
    joint_model(const joint_model&) = delete;
    joint_model& operator=(const joint_model&) = delete;

    const std::vector<reference>& references() const { return d_references; }
    bool has_learnt() const { return d_has_learnt; }
    //! How far a reference must have come for a frame that ends there.
    std::int64_t needed_of(const reference& other, std::int64_t end) const;

    //! Once it has learnt, for any later frame.
    residual_law law_of(span frame, const sample_vector& filter);
    //! For each frame in turn.
    void learn(span frame, const sample_vector& filter);

    const mean_model& mean() const { return *d_mean; }

private:
    void align_up_to(std::int64_t end);
    void learn_shape(const Eigen::ArrayXd& relative_errors);
    void use(const sample_vector& filter);
    void follow_clocks(span frame,
                       const Eigen::ArrayXd& errors,
                       const Eigen::ArrayXd& weights);

    const history& d_own;
    std::vector<reference> d_references;
    std::deque<history> d_aligned; // their samples at its own times
    //! The lags at which those were read, in the place of samples.
    std::deque<history> d_lags;
    std::optional<mean_model> d_mean;
    std::optional<scale_model> d_scale;
    std::optional<sample_vector> d_filter; // to which the mean is fitted
    Eigen::ArrayXXf d_losses; // for each number of degrees, and each factor on the scales
    bool d_has_learnt = false;
};

} // namespace gr::jscc::sensors
