// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/group.h"

namespace gr::jscc::link {

//! Lets busy stations of like SNR send at once, for as long as that carries more than
//! turns.
class group_chooser
{
public:
    using group_list = std::vector<std::shared_ptr<superposed_group>>;

    group_chooser(member_map& members, int antennas)
        : d_members(members), d_antennas(antennas)
    {
    }

    //! Before each cycle is planned. Unless it \p may_form them, there are no groups.
    void update(double seconds, bool may_form);
    const group_list& groups() const { return d_groups; }
    //! Null if it is in none.
    const superposed_group* group_of(int address) const;
    //! It has lately given up a group that took too long to decode.
    bool was_overloaded(double seconds) const { return seconds < d_overload.until; }

private:
    struct candidate {
        std::vector<int> addresses;
        double gain;
    };
    //! Before another try. It doubles if the last was not long ago.
    struct pause {
        void begin(double now, double shortest);

        double until = 0, seconds = 0;
    };

    bool is_busy(int address) const;
    std::vector<candidate> best_groups(double seconds) const;
    void
    review(superposed_group& group, const std::vector<candidate>& best, double seconds);

    member_map& d_members;
    int d_antennas;
    group_list d_groups;
    std::map<int, pause> d_pauses; // of stations whose group did not pay
    pause d_overload;
    double d_next_choice = 0;
};

} // namespace gr::jscc::link
