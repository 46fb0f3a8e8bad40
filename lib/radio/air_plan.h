// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/random.h"

#include <gnuradio/jscc/radio.h>

namespace gr::jscc::radio {

using sample = std::complex<float>;

constexpr double turn = 6.283185307179586;
//! A frame's number goes on the air modulo this.
constexpr std::uint64_t air_numbers = 1 << 24;

//! What any waveform must know of a channel's users.
struct air_plan {
    air_plan(const code& code, int channel, const radio_format& format);

    //! For frames that come when they are told to: QAM, and no header. The
    //! \p sequence picks the known symbols.
    air_plan(int sequence, int data, int users);

    int users() const { return static_cast<int>(amplitudes.size()); }

    int first_user;
    int data; //!< Complex symbols in a frame.
    bool binary_symbols, needs_equal_gains;
    //! A frame's number is no count then, but names an increment, in up to 48 bits.
    bool has_increments;
    bool has_header = true;
    //! The RMS of I and of Q in each user's symbols.
    std::vector<float> amplitudes;
    //! No I or Q of any user is larger.
    float peak = 0;
};

//! The known sequences. Recordings depend on their order.
enum class sequence : std::uint64_t {
    chips,
    preamble_signs,
    pilot_signs,
    carrier,
    rotations,
    training,
    interleaver
};

generator draws(sequence which, int user);

sample quarter_turns(std::uint64_t count);

//! A random phase for each data symbol, so that constant data makes no tone and no DC.
sample_vector draw_rotation(int user, std::size_t symbols);

} // namespace gr::jscc::radio
