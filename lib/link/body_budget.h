// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/format.h"

namespace gr::jscc::link {

//! What the body of one beacon may hold, and what that takes of the air.
class body_budget
{
public:
    //! \p room is the samples that were kept for it, and \p stations are to get a grant.
    body_budget(double snr_db, int room, int stations, int last_bytes);

    std::size_t most_grants() const;
    //! For each of the \p busy among so many \p grants.
    std::size_t most_pieces(std::size_t grants, std::size_t busy) const;

    //! The samples of a body with two pieces a station, of one like the last, and of the
    //! longest.
    int usual_samples(int times = 1) const { return samples_of(times * d_usual_bytes); }
    int wanted_samples() const { return samples_of(d_wanted_bytes); }
    int most_samples() const { return std::min(samples_of(d_most_bytes), d_room); }
    //! Once the grants for the hub's data have joined those in \p body.
    int guess_samples(const beacon_body& body) const;

    //! Describes \p body in \p head. It shares \p room with the hub's data.
    void finish(beacon_head& head, beacon_body& body, int room) const;

private:
    int samples_of(int bytes) const;

    double d_snr_db;
    int d_room, d_most_bytes, d_usual_bytes, d_wanted_bytes;
};

} // namespace gr::jscc::link
