// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>

namespace gr::jscc {

//! A stretch of the transform, and its RCM code. See rcm_parameters for the latter.
struct bwt_segment {
    std::int64_t bits = 0; //!< In each block.
    //! P(1) in equal parts of the stretch; one value if it is taken as memoryless.
    std::vector<double> profile;
    std::int64_t symbols = 0; //!< For all blocks together: even.
    std::vector<int> weights;
    std::int64_t parities = 0;
    int parity_degree = 3;
    double amplitude = 2;
    std::optional<int> lifting{};
    std::string construction = "balanced";
};

/*!
 * \brief The Burrows-Wheeler transform, and then RCM, for one source with memory.
 *
 * The payload is cut into blocks, and each is transformed. A segment's code takes its
 * stretch of every block; the one with most symbols also takes the indices and the CRC.
 * One segment with a fine profile does best. Several with one P(1) each are the published
 * scheme, whose kappa is the number of blocks.
 */
struct bwt_code_parameters {
    std::vector<bwt_segment> segments;
    int blocks = 1;
    //! What the profiles stand for. A decoder that is given another measures its
    //! profiles.
    source_model source = source_model::iid(0.5, 1);
    channel_model channel = channel_model::awgn(20); //!< The design point.
    std::optional<int> crc_bits; //!< 0, 16 or 32. Default: 16 under 5000 bits, else 32.
    std::uint64_t seed = 0;
    std::string name;
};

JSCC_API code::sptr bwt_code(const bwt_code_parameters& parameters);

} // namespace gr::jscc
