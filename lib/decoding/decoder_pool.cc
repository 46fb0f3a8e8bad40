// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoding/decoder_pool.h"
#include "core/require.h"

namespace gr::jscc {

decoder_pool::decoder_pool(const code::sptr& code,
                           const decoder_options& options,
                           int threads,
                           std::function<void()> on_result)
    : d_on_result(std::move(on_result)), d_is_short(code->symbols(0) <= 8192)
{
    require_range("threads", threads, 1, 1024);
    for (int thread = 0; thread < std::min(threads, frame_decoder::estimate_lag);
         ++thread)
        d_workers.emplace_back(code, options, &d_abandoned);
    d_depth = depth();
    if (threads == 1 && d_is_short && !options.source_factor)
        return;
    for (auto& worker : d_workers)
        d_threads.emplace_back([this, &worker] { serve(worker); });
}

decoder_pool::~decoder_pool()
{
    abandon();
    {
        const std::lock_guard lock(d_mutex);
        d_closing = true;
    }
    d_changed.notify_all();
    for (auto& thread : d_threads)
        thread.join();
}

// More frames than threads, so that neither a slow frame nor a late caller leaves any
// idle. A short frame takes less time than waking the caller does.
std::size_t decoder_pool::depth() const
{
    const std::size_t most = frame_decoder::estimate_lag;
    const std::size_t wanted = (2 + d_workers[0].batch()) * d_workers.size() + 1;
    return d_is_short ? most : std::min(wanted, most);
}

bool decoder_pool::oldest_is_ready(std::chrono::milliseconds patience) const
{
    const auto is_ready = [](const std::future<frame>& result, auto time) {
        return result.wait_for(time) == std::future_status::ready;
    };
    if (empty())
        return false;
    if (d_threads.empty() || is_ready(d_results.front(), std::chrono::milliseconds(0)))
        return true;
    // With a backlog, one wake-up serves for several quick frames.
    if (full())
        is_ready(d_results[d_depth / 2],
                 std::min(patience, std::chrono::milliseconds(1)));
    return is_ready(d_results.front(), patience);
}

observation decoder_pool::spare()
{
    const std::lock_guard lock(d_mutex);
    if (d_spares.empty())
        return {};
    observation free = std::move(d_spares.back());
    d_spares.pop_back();
    return free;
}

void decoder_pool::submit(observation received)
{
    job next{ std::move(received), d_history.begin_frame(), {} };
    d_results.push_back(next.result.get_future());
    const std::lock_guard lock(d_mutex);
    d_jobs.push_back(std::move(next));
    d_changed.notify_one();
}

void decoder_pool::hurry()
{
    d_abandoned = true;
    for (const auto& result : d_results)
        result.wait();
    d_abandoned = false;
}

frame decoder_pool::take()
{
    if (d_threads.empty() && d_jobs.size() == d_results.size()) {
        std::unique_lock lock(d_mutex);
        decode_share(d_workers[0], lock);
    }
    oldest_is_ready(std::chrono::milliseconds(1));
    std::future<frame> oldest = std::move(d_results.front());
    d_results.pop_front();
    try {
        frame result = oldest.get();
        d_history.record(result);
        return result;
    } catch (...) {
        d_history.record({});
        throw;
    }
}

void decoder_pool::decode(frame_worker& worker,
                          std::vector<job>& jobs,
                          std::size_t first,
                          std::size_t end)
{
    for (std::size_t index = first; index < end; ++index)
        worker.queue(jobs[index].received);
    for (std::size_t index = first; index < end; ++index) {
        job& each = jobs[index];
        // Only an error's text goes on. Destroying one of Python's needs its lock, which
        // whoever takes the result may hold while waiting for this thread.
        std::optional<std::runtime_error> failure;
        try {
            each.result.set_value(worker.decode(each.earlier));
        } catch (const std::exception& cause) {
            failure.emplace(cause.what());
        }
        if (failure)
            each.result.set_exception(std::make_exception_ptr(*failure));
    }
}

// It never waits for a batch to fill.
void decoder_pool::decode_share(frame_worker& worker, std::unique_lock<std::mutex>& lock)
{
    constexpr std::size_t short_frames = 4; // for one wake-up
    const std::size_t share = (d_jobs.size() - 1) / d_workers.size() + 1;
    const std::size_t most =
        std::max(worker.batch(), d_is_short && !d_threads.empty() ? short_frames : 1);
    std::vector<job> jobs;
    for (; jobs.size() < std::min(share, most); d_jobs.pop_front())
        jobs.push_back(std::move(d_jobs.front()));
    lock.unlock();
    for (std::size_t first = 0; first < jobs.size(); first += worker.batch())
        decode(worker, jobs, first, std::min(first + worker.batch(), jobs.size()));
    if (!d_threads.empty())
        d_on_result();
    lock.lock();
    for (job& done : jobs)
        d_spares.push_back(std::move(done.received));
}

void decoder_pool::serve(frame_worker& worker)
{
    std::unique_lock lock(d_mutex);
    while (true) {
        d_changed.wait(lock, [this] { return d_closing || !d_jobs.empty(); });
        if (d_closing)
            return;
        decode_share(worker, lock);
    }
}

} // namespace gr::jscc
