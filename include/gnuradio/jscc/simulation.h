// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/frame_decoder.h>

namespace gr::jscc {

//! What a simulation sends, and through what.
struct scenario {
    std::optional<source_model> source;     //!< Default: the code's design source.
    channel_models channels;                //!< Default: the code's design point.
    std::vector<std::complex<float>> gains; //!< One per user. Default: 1.
    bool estimate_noise = false;            //!< Keep the variance from the decoder.
    std::uint64_t seed = 0;
    //! Each user's complex symbols get random phases, which the decoder is told.
    bool rotating = false;
    //! Each has its own noise, and its own phases or fades where there are any.
    int antennas = 1;
};

//! One simulated frame: what was sent and what arrived.
struct trial {
    std::vector<bit_vector> bits;
    observation received;
};

//! Frame \p number of a scenario. It does not depend on the frames before it.
JSCC_API trial draw_trial(const code& code,
                          const scenario& setting,
                          std::uint64_t number);

struct error_counts {
    std::int64_t frames = 0;
    std::int64_t frame_errors = 0; //!< Frames in which any user's payload is wrong.
    std::int64_t bits = 0;
    std::int64_t bit_errors = 0;
    double squared_bit_errors = 0; //!< Summed over frames: it gives the BER's spread.
    std::int64_t undetected = 0;   //!< Frames in which a wrong payload is marked ok.
    std::int64_t iterations = 0;
    double seconds = 0; //!< Spent in the decoder.
    //! For each of the ranges that were asked for. They have no iterations or seconds.
    std::vector<error_counts> parts{};
};

//! Some of one user's payload bits.
struct bit_range {
    int user;
    std::int64_t first, end;
};

//! Decodes \p frames trials from \p first_frame on, each with no earlier estimates.
JSCC_API error_counts count_errors(const code::sptr& code,
                                   const scenario& setting,
                                   const decoder_options& options,
                                   std::uint64_t first_frame,
                                   std::int64_t frames);
//! The same, and also for each of \p parts alone.
JSCC_API error_counts count_errors(const code::sptr& code,
                                   const scenario& setting,
                                   const decoder_options& options,
                                   std::uint64_t first_frame,
                                   std::int64_t frames,
                                   const std::vector<bit_range>& parts);

//! The mutual information of the messages between bits and checks, over all users' edges.
struct message_information {
    double from_checks;
    double to_checks; //!< In answer to those.
};

//! Decodes trial \p number in 16 bits. Measures the messages before each iteration, and
//! at the end.
JSCC_API std::vector<message_information> trace_decoder(const code::sptr& code,
                                                        const scenario& setting,
                                                        const decoder_options& options,
                                                        std::uint64_t number);

} // namespace gr::jscc
