// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/body_budget.h"
#include "link/cycle_clock.h"
#include "link/group_chooser.h"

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
    //! What the hub must know to read a burst of several stations.
    struct shared_plan {
        std::shared_ptr<superposed_group> group;
        shared_burst shape; //!< It starts where it is due at the hub.
        std::deque<superposed_group::part> parts;
    };
    struct plan {
        beacon_head head;
        beacon_body body;
        std::uint64_t uplink_cycle;
        std::vector<shared_plan> shared{};
    };

    scheduler(member_map& members,
              const group_chooser& chooser,
              const link_settings& settings,
              session_id session);

    const cycle_clock& clock() const { return d_clock; }
    //! The cycles from a grant to its burst.
    int lead() const { return d_lead; }
    //! For each cycle in turn.
    plan plan_cycle(std::uint64_t cycle);
    //! A station has tried to join, so there may be more.
    void invite(std::uint64_t cycle) { d_invited = seconds_at(cycle); }
    //! In that cycle, once it is planned.
    int join_slots(std::uint64_t cycle) const;

private:
    struct claim {
        int address;
        std::int64_t wanted; //!< Samples, or cells.
        int share = 0;
        std::shared_ptr<superposed_group> group{}; //!< If it is for all of these.

        int stations() const { return group ? group->users() : 1; }
        std::vector<int> addresses() const
        {
            return group ? group->addresses() : std::vector{ address };
        }
    };
    struct reservation {
        int hub_samples, join_slots;
    };

    //! Equal shares for all stations, but none gets more than it wants.
    static void share_out(std::vector<claim>& claims, int whole);
    //! The samples behind the head that were kept when this cycle's bursts were granted.
    int take_room(std::uint64_t cycle);
    //! With its slots for joining, and its refusals.
    plan begin_plan(std::uint64_t cycle);
    //! The samples to keep for the later cycle's beacon and for the hub's data.
    int hubs_part(const plan& made,
                  const body_budget& body,
                  const std::vector<claim>& uplink,
                  const std::vector<claim>& downlink);
    int period() const { return d_clock.period(); }
    double seconds_at(std::uint64_t cycle) const
    {
        return double(d_clock.start_of(cycle)) / d_sample_rate;
    }
    //! The samples from a plan's beacon to its later cycle.
    int origin_of(const plan& made) const
    {
        return int(d_clock.start_of(made.uplink_cycle) -
                   d_clock.start_of(made.head.cycle));
    }
    station_run& run_of(int address) { return *d_members.at(address).run; }
    grant& grant_for(plan& made, int address);
    control_shape report_shape(const station_run& run, std::uint64_t cycle) const;
    std::vector<claim> downlink_claims(std::uint64_t cycle);
    double air_of(const claim& own);
    //! Those of \p wanting that one cycle has room for.
    std::vector<claim> admitted(std::vector<claim> wanting);
    std::vector<claim> uplink_claims(std::uint64_t cycle, bool hub_is_busy);
    void grant_uplink(plan& made,
                      std::vector<claim> claims,
                      int first,
                      std::size_t most_pieces);
    //! Each returns the samples that it takes before \p end.
    int grant_turn(plan& made, const claim& own, int end, std::size_t most_pieces);
    int grant_shared(plan& made, const claim& own, int end);
    void grant_downlink(plan& made,
                        std::vector<claim> claims,
                        int samples,
                        std::size_t most_pieces);
    double body_snr_db(const std::vector<claim>& some,
                       const std::vector<claim>& others,
                       std::uint64_t cycle);

    member_map& d_members;
    const group_chooser& d_chooser;
    session_id d_session;
    cycle_clock d_clock;
    int d_lead;
    double d_sample_rate;
    std::map<std::uint64_t, reservation> d_reserved;
    double d_invited = 0;      // in seconds
    double d_least_air = 0;    // of those who wanted some
    int d_body_bytes = 0;      // of the last beacon
    double d_body_samples = 0; // the most that beacons have lately wanted
};

} // namespace gr::jscc::link
