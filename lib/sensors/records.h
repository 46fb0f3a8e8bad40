// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What a sensor says of its frames. A message is one record or more, and
// docs/sensor-format.md gives their bytes.
#include "sensors/residuals.h"

namespace gr::jscc::sensors {

//! A sensor keeps at most so many frames that are sent and not confirmed.
constexpr std::size_t most_open_frames = 64;

//! Every frame's CRC covers it.
struct stream_header {
    transport::session_id session = 0;
    int max_error = 0;
    //! A run begins a new stream for each receiver that has lost track of it.
    std::uint64_t number = 0;
    std::uint64_t start = 0; //!< The samples of the run before this stream.
    std::size_t max_packet = 0;
    int sensor = 0;
};

struct record {
    //! The first two begin the next frame, and the others answer a request.
    enum kinds { intra, first_increment, increment, intra_again } kind = intra;
    std::uint8_t number = 0; //!< An answer: the low byte of its frame's.
    bool is_last = false;
    std::optional<sensor_time> stamp{}; //!< Its position counts from the frame's start.
    int order = 0,
        shift = 0; //!< A first increment: the low two bits of its order's number.
    std::uint32_t crc = 0;
    //! The content of an increment is the planes' bytes.
    compressed_frame frame{ frame_samples, compressed_frame::predicted, {} };
};

bytes write(const std::vector<record>& message);
//! Throws std::invalid_argument for what is malformed.
std::vector<record> read_message(const bytes& message);

//! Of a frame that has \p position samples of its run before it.
std::uint32_t frame_crc(const stream_header& stream,
                        std::uint64_t position,
                        const record& about,
                        const sample_vector& samples);
//! The same for a first increment, which can then be checked before the frames before it.
std::uint32_t frame_crc(const stream_header& stream,
                        std::uint64_t position,
                        const record& about,
                        const sample_vector& filter,
                        const residual_vector& residuals);

} // namespace gr::jscc::sensors
