// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The one place where a frame is judged. A user's word is ok if the decoder has converged
// on it, its CRC has held at the first try, and no sample was invalid. Only two
// cases get more tries: an LDPC frame that is stuck up to three, in ldpc_graph.cc, and an
// RCM frame with a CRC of 32 bits an early one.
#include "graph/decoder_engine.h"

namespace gr::jscc {

class decoded_word
{
public:
    decoded_word(int payload_bits, int crc_bits)
        : bits(payload_bits + crc_bits), d_payload_bits(payload_bits),
          d_crc_bits(crc_bits)
    {
    }

    //! Begins a frame, of which the receiver may know this user's payload.
    void start(const decoding_task& task, int user);
    /*!
     * Judges the decisions in bits. \p is_codeword says that they are worth the CRC. That
     * is tried once a frame, which keeps a false accept as rare as the CRC promises.
     * Unless \p is_settled, they count as converged only if it holds.
     */
    void judge(bool is_codeword, bool is_settled = true);
    bool has_early_try() const
    {
        return d_crc_bits == 32 && !d_crc_tried && !d_tried_early && !d_verified;
    }
    //! Ends the frame if the CRC holds for bits, and otherwise changes nothing.
    void try_early();
    void report(int user, frame& result) const;

    bool converged() const { return d_converged; }
    //! True if it is known, or its CRC has held.
    bool verified() const { return d_verified; }

    bit_vector bits; //!< The payload, and then the CRC.

private:
    int d_payload_bits, d_crc_bits;
    bool d_converged = false, d_crc_tried = false, d_tried_early = false,
         d_verified = false;
};

//! Takes ok from each user whose channel had invalid samples.
void reject_invalid_samples(const code& code, const decoding_task& task, frame& result);

} // namespace gr::jscc
