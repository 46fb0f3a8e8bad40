// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/air_plan.h"

#include <array>

namespace gr::jscc::radio::ofdm {

constexpr int fft_size = 128, prefix = 16, symbol_samples = fft_size + prefix;
constexpr int carriers = 108;
constexpr int max_users = 8;
//! Silent samples behind a frame, which let a sender shift its timing.
constexpr int guard = 32;

//! A value for each subcarrier, from the lowest frequency on.
using spectrum = std::array<sample, carriers>;

//! A subcarrier's frequency, in steps of the FFT: +-1 to +-54.
constexpr int frequency_of(int carrier)
{
    return carrier - carriers / 2 + (carrier < carriers / 2 ? 0 : 1);
}
constexpr int bin_of(int carrier)
{
    return (frequency_of(carrier) + fft_size) % fft_size;
}

//! \p values times \p factor, and as a delay of so many samples leaves them.
spectrum delayed(const spectrum& values, double delay, sample factor = 1);

//! What a user's header says besides the frame's number.
struct header {
    static constexpr int bytes = 5;
    static constexpr std::uint64_t oldest_report = 0x7fff;

    std::uint64_t number;
    std::uint64_t report_age; //!< In frames, of the report that it applied; 0 for none.
    bool in_phase;            //!< Otherwise it rotates.

    std::uint64_t packed() const
    {
        return number << 16 | report_age << 1 | (in_phase ? 1 : 0);
    }
    static header unpacked(std::uint64_t bits)
    {
        return { bits >> 16, bits >> 1 & oldest_report, (bits & 1) != 0 };
    }
};

/*!
 * Where everything is in a frame: each user's training in turn, and then header and data,
 * both among pilots. A cell is symbol * carriers + carrier. Recordings depend on every
 * size and draw here.
 */
struct grid {
    explicit grid(const air_plan& plan);

    struct known_cell {
        int cell;
        sample value;
    };

    int users() const { return plan.users(); }
    int period() const { return symbols * symbol_samples + guard; }
    int first_training(int user) const { return user * training; }
    //! Pilots and header are this much above a user's data, since the others are silent.
    float boost() const { return std::sqrt(float(users())); }
    //! What multiplies a user's data. Users who are in phase share one.
    sample_vector rotation(int user, bool in_phase) const;

    air_plan plan;
    int training; //!< Symbols for each user.
    int first_data = 0, symbols = 0;
    std::vector<std::vector<known_cell>> known; //!< Per user: training, then pilots.
    std::vector<std::vector<int>> header_cells; //!< Per user.
    std::vector<int> data_cells;                //!< Of each data symbol, interleaved.
};

} // namespace gr::jscc::radio::ofdm
