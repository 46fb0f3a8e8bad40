// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/frame.h"
#include "sensors/level_model.h"
#include "sensors/predictor.h"

namespace gr::jscc::sensors {

//! Compresses one sensor's frames, each with the help of those before it.
class intra_codec
{
public:
    compressed_frame encode(const sample_vector& samples, bool may_count_levels = true);
    //! Any bytes give samples; the frame's CRC tells whether they are the right ones.
    sample_vector decode(const compressed_frame& frame);

    //! The last frame's errors of prediction.
    const std::vector<float>& innovations() const { return d_innovations; }

private:
    void learn(std::int32_t sample);

    predictor d_predictor;
    level_model d_levels;
    std::vector<float> d_innovations;
};

} // namespace gr::jscc::sensors
