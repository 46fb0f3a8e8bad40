// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoding/frame_worker.h"

#include <mutex>

namespace gr::jscc {

struct frame_decoder::state {
    state(const code::sptr& code, const decoder_options& options)
        : definition(code), worker(code, options)
    {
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
    frame result = d_state->worker.decode(received, d_state->history.begin_frame());
    d_state->history.record(result);
    return result;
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
