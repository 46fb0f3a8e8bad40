// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decoding/frame_worker.h"

#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <thread>

namespace gr::jscc {

//! Decodes whole frames on several threads and gives them back in order. With one
//! thread and short frames the caller decodes them in take(), which is quicker than
//! waking it.
class decoder_pool
{
public:
    //! A decoding thread calls \p on_result each time it finishes some frames.
    decoder_pool(const code::sptr& code,
                 const decoder_options& options,
                 int threads,
                 std::function<void()> on_result);
    ~decoder_pool();
    decoder_pool(const decoder_pool&) = delete;
    decoder_pool& operator=(const decoder_pool&) = delete;

    bool empty() const { return d_results.empty(); }
    bool full() const { return d_results.size() >= d_depth; }
    bool oldest_is_ready(std::chrono::milliseconds patience = {}) const;

    //! A frame's worth of memory that is free again, so that streams need not allocate.
    observation spare();
    void submit(observation received);
    //! From now on, frames are cut short and come back as failed.
    void abandon() { d_abandoned = true; }
    //! Cuts the frames in flight short, and waits until no thread works on any.
    void hurry();
    //! Waits for the oldest frame. If its decoder threw, so does this, with the same
    //! text.
    frame take();

private:
    struct job {
        observation received;
        std::optional<frame_estimates> earlier;
        std::promise<frame> result;
    };

    std::size_t depth() const;
    //! Its share of the jobs that wait. \p lock is released meanwhile.
    void decode_share(frame_worker& worker, std::unique_lock<std::mutex>& lock);
    void decode(frame_worker& worker,
                std::vector<job>& jobs,
                std::size_t first,
                std::size_t end);
    void serve(frame_worker& worker);

    std::function<void()> d_on_result;
    bool d_is_short;
    std::atomic<bool> d_abandoned = false;
    std::size_t d_depth = 0; // the most frames in flight
    estimate_history d_history;
    std::deque<std::future<frame>> d_results;
    std::deque<frame_worker> d_workers;
    std::vector<std::thread> d_threads;

    std::mutex d_mutex; // guards the three below
    std::deque<job> d_jobs;
    std::vector<observation> d_spares;
    bool d_closing = false;
    std::condition_variable d_changed;
};

} // namespace gr::jscc
