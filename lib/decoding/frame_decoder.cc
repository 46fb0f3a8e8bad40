// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "decoding/frame_worker.h"

#include <mutex>

namespace gr::jscc {

struct frame_decoder::state {
    state(const code::sptr& code, const decoder_options& options)
        : definition(code), worker(code, options)
    {
    }

    frame decode_next()
    {
        try {
            frame result = worker.decode(history.begin_frame());
            history.record(result);
            return result;
        } catch (...) { // A caller's factor may throw.
            history.record({});
            throw;
        }
    }

    code::sptr definition;
    frame_worker worker;
    estimate_history history;
    std::mutex turn;
};

frame_decoder::frame_decoder(const code::sptr& code, const decoder_options& options)
    : d_state(std::make_unique<state>(code, options))
{
}

frame_decoder::~frame_decoder() = default;
frame_decoder::frame_decoder(frame_decoder&&) noexcept = default;
frame_decoder& frame_decoder::operator=(frame_decoder&&) noexcept = default;

frame frame_decoder::decode(const observation& received)
{
    require_observation(*d_state->definition, received);
    const std::lock_guard lock(d_state->turn);
    d_state->worker.queue(received);
    return d_state->decode_next();
}

std::vector<frame> frame_decoder::decode_many(const std::vector<observation>& frames,
                                              std::size_t first_number)
{
    for (std::size_t index = 0; index < frames.size(); ++index) {
        try {
            require_observation(*d_state->definition, frames[index]);
        } catch (const std::invalid_argument& cause) {
            refuse("frame {}: {}", first_number + index, cause.what());
        }
    }
    const std::lock_guard lock(d_state->turn);
    std::vector<frame> results;
    results.reserve(frames.size());
    while (results.size() < frames.size()) {
        const std::size_t end =
            std::min(results.size() + d_state->worker.batch(), frames.size());
        for (std::size_t index = results.size(); index < end; ++index)
            d_state->worker.queue(frames[index]);
        while (results.size() < end)
            results.push_back(d_state->decode_next());
    }
    return results;
}

frame frame_decoder::decode_llrs(const std::vector<llr_vector>& channels,
                                 const std::map<int, llr_vector>& priors)
{
    observation received;
    for (const auto& llrs : channels)
        received.channels.push_back({ llrs, {}, false, input_kind::llrs });
    received.priors = priors;
    return decode(received);
}

frame frame_decoder::decode(const std::vector<std::vector<float>>& channels,
                            std::optional<double> noise_variance)
{
    observation received;
    for (const auto& samples : channels) {
        auto& channel = received.channels.emplace_back();
        channel.samples = samples;
        if (noise_variance)
            channel.noise_variance = { static_cast<float>(*noise_variance) };
    }
    return decode(received);
}

void frame_decoder::reset()
{
    const std::lock_guard lock(d_state->turn);
    d_state->history = {};
}

} // namespace gr::jscc
