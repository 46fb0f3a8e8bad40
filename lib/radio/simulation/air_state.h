// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/simulation/air_model.h"

#include <condition_variable>
#include <mutex>

namespace gr::jscc {

//! The model, and what its blocks need to keep to one clock.
struct air::state {
    explicit state(const air_settings& given) : model(given) {}

    using wall_time = std::chrono::steady_clock::time_point;

    radio::air_model model;
    std::mutex mutex; //!< Guards all here.
    std::condition_variable changed;

    //! The sources that run, each with the true time that it has reached.
    std::map<const void*, double> sources;
    //! The source that each port has in a graph that runs, or is about to.
    std::map<radio::air_model::port, const void*> listeners;
    //! The sinks that are within a burst, each with where it sends from.
    std::map<const void*, radio::air_model::port> open_bursts;
    //! When the true time was 0, or would have been had nothing held it up.
    std::optional<wall_time> origin;
};

} // namespace gr::jscc
