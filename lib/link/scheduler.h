// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/member.h"

namespace gr::jscc::link {

/*!
 * Shares out the cycles:
 *     | head | body | data for stations | ... | stations' bursts | slots for joining |
 * A beacon grants the bursts of a later cycle, packed against its end. What they leave of
 * that cycle is then the hub's own.
 */
class scheduler
{
public:
    struct plan {
        beacon_head head;
        beacon_body body;
        std::uint64_t uplink_cycle;
    };

    scheduler(std::map<int, member>& members,
              const link_settings& settings,
              session_id session);

    int period() const { return d_period; }
    //! For each cycle in turn.
    plan plan_cycle(std::uint64_t cycle);
    //! A station has tried to join, so there may be more.
    void invite(std::uint64_t cycle) { d_invited = cycle; }
    //! In that cycle, once it is planned.
    int join_slots(std::uint64_t cycle) const;

private:
    struct claim {
        int address;
        std::int64_t wanted; //!< Samples, or cells.
        int share = 0;
    };
    struct reservation {
        int hub_samples, join_slots;
    };

    //! Equal shares, but none gets more than it wants.
    static void share_out(std::vector<claim>& claims, int whole);
    station_run& run_of(int address) { return *d_members.at(address).run; }
    grant& grant_for(plan& made, int address);
    control_shape report_shape(const station_run& run, std::uint64_t cycle) const;
    std::vector<claim> downlink_claims(std::uint64_t cycle);
    std::vector<claim> uplink_claims(std::uint64_t cycle, bool hub_is_busy);
    void grant_uplink(plan& made,
                      std::vector<claim> claims,
                      int first,
                      std::size_t most_pieces);
    void grant_downlink(plan& made,
                        std::vector<claim> claims,
                        int samples,
                        std::size_t most_pieces);
    double body_snr_db(const std::vector<claim>& some,
                       const std::vector<claim>& others,
                       std::uint64_t cycle);

    std::map<int, member>& d_members;
    session_id d_session;
    int d_period, d_lead;
    double d_sample_rate;
    std::map<std::uint64_t, reservation> d_reserved;
    std::uint64_t d_invited = 1;
    int d_body_bytes = 0; // of the last beacon
};

} // namespace gr::jscc::link
