// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/decoder_engine.h"

#include <array>

namespace gr::jscc {

//! Throws unless \p received has the shape of a frame of \p code and legal values.
//! \p lengths has each channel's real symbols if they are not the code's; any may then be
//! empty.
void require_observation(const code& code,
                         const observation& received,
                         const std::vector<std::size_t>& lengths = {});

//! Throws unless \p variance can stand for a whole frame.
void require_noise_variance(double variance);

//! Throws unless frames of \p code can be decoded as they arrive.
void require_rateless(const code& code);

//! Throws unless the payload of \p code has LLRs, which \p what needs.
void require_soft_payload(const code& code, const char* what);

//! Throws unless \p code has an LLR for each symbol.
void require_symbol_llrs(const code& code);

//! What one frame hands on to a later one.
struct frame_estimates {
    std::vector<double> noise_variance;
    source_model source;
};

//! Decodes frames on one thread, each from the estimates that it is handed.
class frame_worker
{
public:
    //! While \p abandoned is true, a frame ends after its current iteration.
    frame_worker(code::sptr code,
                 const decoder_options& options,
                 const std::atomic<bool>* abandoned = nullptr);

    //! The number of frames that it decodes in about the time of one, if they are queued.
    std::size_t batch() const { return d_batch; }

    //! \p received must have the right shape, and last until it is decoded. Illegal
    //! values in it erase their symbols. At most batch() frames may be queued.
    void queue(const observation& received);
    //! Decodes the oldest frame in the queue.
    frame decode(const std::optional<frame_estimates>& earlier,
                 decoder_trace* trace = nullptr);
    //! The same for the start of a frame, in which erased symbols are no fault.
    frame decode_increments(const std::optional<frame_estimates>& earlier, bool resume);

private:
    struct queued_frame {
        const observation* received;
        std::vector<channel_observation> channels;
        std::vector<impulse_fit> impulses;
    };

    decoding_task task_of(const queued_frame& queued) const;
    frame run(const decoding_task& task, const std::optional<frame_estimates>& earlier);
    void
    to_observation(const observation& received, int index, channel_observation& channel);

    const std::atomic<bool>* d_abandoned;
    code::sptr d_code;
    decoder_options d_options;
    std::unique_ptr<decoder_engine> d_engine;
    std::vector<const gain_vector*> d_gains;
    std::vector<queued_frame> d_queue; // It keeps its memory.
    std::size_t d_batch, d_queued = 0, d_decoded = 0;
};

//! Hands the estimates of verified frames on, frame_decoder::estimate_lag frames later.
class estimate_history
{
public:
    //! For the next frame. At most estimate_lag frames may be begun and not recorded.
    //! The result lasts until that frame is recorded.
    const std::optional<frame_estimates>& begin_frame();
    //! For each frame that was begun, in order. One with no users has failed.
    void record(const frame& result);

private:
    std::array<std::optional<frame_estimates>, frame_decoder::estimate_lag> d_ring;
    std::uint64_t d_begun = 0, d_recorded = 0;
    std::optional<frame_estimates> d_latest;
    std::uint64_t d_failures = 0; // in a row
};

} // namespace gr::jscc
