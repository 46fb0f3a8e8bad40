// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

namespace gr::jscc {

//! What comparing one frame showed.
struct frame_outcome {
    std::vector<std::int64_t> bit_errors; // per user
    bool undetected = false;
    long iterations = 0;
};

//! Sums of outcomes. The entry behind the last user's is for all users together.
struct error_tally {
    explicit error_tally(int users) : bit_errors(users + 1), frame_errors(users + 1) {}

    //! A \p weight of -1 takes a frame out again.
    void add(const frame_outcome& outcome, std::int64_t weight = 1)
    {
        std::int64_t all = 0;
        for (std::size_t user = 0; user < bit_errors.size(); ++user) {
            const auto errors =
                user < outcome.bit_errors.size() ? outcome.bit_errors[user] : all;
            all += errors;
            bit_errors[user] += weight * errors;
            frame_errors[user] += errors > 0 ? weight : 0;
        }
        frames += weight;
        undetected += outcome.undetected ? weight : 0;
        iterations += weight * outcome.iterations;
    }

    double per_frame(std::int64_t count) const
    {
        return static_cast<double>(count) / static_cast<double>(frames);
    }

    std::vector<std::int64_t> bit_errors;
    std::vector<std::int64_t> frame_errors;
    std::int64_t frames = 0;
    std::int64_t undetected = 0;
    std::int64_t iterations = 0;
};

} // namespace gr::jscc
