// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/air_plan.h"

namespace gr::jscc::radio {

/*!
 * Where everything is in a channel's frame, and what each user sends there: the preamble,
 * the header, and then stretches of data that each end in a burst of pilots. Recordings
 * depend on every size and draw here.
 */
class air_frame
{
public:
    //! Silent symbols at each end, in which the pulses die away.
    static constexpr int guard = 4;
    //! The preamble is searched in parts that a frequency offset hardly turns.
    static constexpr int segment = 128;
    //! More users than this share their preambles.
    static constexpr int most_preambles = 8;

    //! Known symbols over which the users' sequences are orthogonal.
    struct burst {
        int first; //!< In known_places.
        int size;
    };

    air_frame(const air_plan& plan, const radio_format& format);

    int users() const { return static_cast<int>(d_amplitudes.size()); }
    int preambles() const { return std::min(users(), most_preambles); }
    int period() const { return length + 2 * guard; }
    //! Of I and of Q in a user's known symbols.
    float amplitude(int user) const { return d_amplitudes[user]; }

    //! A user's symbols at known_places.
    sample_vector known(int user) const;
    //! What multiplies the user's header symbols.
    sample_vector header_carrier(int user) const;
    //! What multiplies the user's data symbols.
    sample_vector rotation(int user) const;

    int first_user;
    bool coherent;
    int preamble, header, length; //!< In symbols.
    std::vector<int> known_places, data_places;
    std::vector<burst> bursts;
    std::size_t preamble_bursts;

private:
    std::vector<float> d_amplitudes;
};

} // namespace gr::jscc::radio
