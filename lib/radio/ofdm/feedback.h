// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/ofdm/channel_tracker.h"
#include "radio/ofdm/report.h"

#include <map>

namespace gr::jscc::radio::ofdm {

//! The receiver's end of the loop. It remembers its reports, to know what each sender
//! did.
class feedback
{
public:
    //! A user who was heard in a frame.
    struct sighting {
        user_channel channel;
        correction applied{};
    };
    using sightings = std::vector<std::optional<sighting>>;

    explicit feedback(const grid& layout) : d_grid(layout), d_users(layout.users()) {}

    //! What the report that a header names made that user do; empty if there is none.
    std::optional<correction> correction_in(const header& stated, int user);

    //! The body of the report on a frame.
    byte_vector report_on(std::uint64_t number, const sightings& users);

private:
    //! Relative to the reference, per sample, and averaged over frames.
    struct course {
        int frames = 0;
        double frequency = 0, drift = 0;
        std::optional<std::uint64_t> report_in_use;
    };

    void average(course& own, double frequency, double drift) const;
    std::optional<sample> agreement(const report& earlier,
                                    std::uint64_t age,
                                    const report& told,
                                    int user) const;
    void follow_phases(report& told, std::uint64_t number);
    int lifetime(const report& told, std::uint64_t number);
    void remember(std::uint64_t number, report told);

    const grid& d_grid;
    std::vector<course> d_users;
    int d_reference = 0;
    //! What a frame adds to the variance of a predicted phase. It starts at that of two
    //! radios with a linewidth of 1 Hz.
    double d_phase_variance = 0.1;
    //! Running means over the reports that the senders held.
    double d_held_agreement = 0, d_held_age = 0;
    int d_checks = 0;
    std::map<std::uint64_t, report> d_reports;
    std::optional<std::uint64_t> d_latest;
};

} // namespace gr::jscc::radio::ofdm
