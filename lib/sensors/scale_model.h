// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/history.h"

#include <Eigen/Core>

namespace gr::jscc::sensors {

//! Of the Student t law that the receiver assumes for its errors.
constexpr double degrees = 6;

//! The scale of each sample's error, from the recent ones and from how restless other
//! sensors are at that time.
class scale_model
{
public:
    explicit scale_model(histories references);

    //! The frame must follow the one that was last learnt.
    Eigen::ArrayXd scales(span frame);
    //! Learns from that frame's errors.
    void train(const Eigen::ArrayXd& errors);
    //! Takes the level of errors from a frame whose scales were not asked for.
    void set_level(span frame, const Eigen::ArrayXd& errors);

private:
    Eigen::ArrayXd current_scales() const;

    histories d_references;
    span d_last, d_frame;
    double d_level = 0, d_usual_level = 0; //!< Logarithms.
    Eigen::MatrixXd d_features, d_information;
    Eigen::VectorXd d_weights;
};

} // namespace gr::jscc::sensors
