// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/ofdm/smoothing.h"
#include "transport/wire.h"

namespace gr::jscc::radio::ofdm {

//! The channel as it would be with no correction, in the last symbol of a frame.
struct report {
    static constexpr int terms = 9;

    //! Frequencies are relative to the first user who is heard.
    struct user {
        double frequency = 0; //!< In radians per sample.
        double delay = 0; //!< In samples: what would bring it level with the latest user.
        double delay_rate = 0; //!< How much that grows with each sample.
        coefficients response; //!< Less its mean delay, at any common scale; or empty.
    };

    byte_vector encode() const;
    static report decode(field_reader body, int users);

    int lifetime = 0; //!< Its phases serve up to so many frames later.
    std::vector<user> users;
};

//! What a report makes a user do in a later frame. The receiver works it out too.
class correction
{
public:
    //! None at all.
    correction() = default;
    correction(const grid& layout, const report& told, int user, std::uint64_t age);

    //! For the whole frame, pilots too: its carrier is lowered and its start put off.
    double frequency = 0;
    std::int64_t delay = 0;

    //! For the data alone, so that the pilots show the bare channel.
    spectrum precoder(int symbol) const;

    //! The middle of a symbol, in samples from the frame's start.
    static double time_of(int symbol) { return (symbol + 0.5) * symbol_samples; }

private:
    spectrum d_precoder{};
    double d_data_delay = 0, d_delay_rate = 0; // at the frame's start
};

} // namespace gr::jscc::radio::ofdm
