// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What a receiver asks of its users, from their SNRs and the source's entropies.
#include "graph/channel_observation.h"

#include <gnuradio/jscc/rateless_ldpc.h>

namespace gr::jscc::rateless {

//! Bit u stands for user u.
using user_set = unsigned;
//! A value for each set of users.
using set_function = std::vector<double>;

inline bool has(user_set set, int user) { return (set >> user & 1) != 0; }

//! Calls \p visit with each set within \p whole that is not empty.
template <typename Visit>
void for_each_subset(user_set whole, Visit visit)
{
    for (user_set set = whole; set != 0; set = (set - 1) & whole)
        visit(set);
}

//! In bits per position.
set_function entropies_of(const source_model& source);

//! The users, in sets that are independent of each other but for under \p slack bits.
std::vector<user_set> related_groups(const set_function& entropies, double slack);

struct link_shape {
    int users, antennas;
    bool shared_channel;
};

//! \p snr is linear, and each user's own at one antenna.
std::vector<transmission_order> choose_orders(const link_shape& link,
                                              const set_function& entropies,
                                              const std::vector<double>& snr,
                                              std::optional<int> bits_per_symbol = {});

/*!
 * The bits that a complex symbol of each set carries if the others are known, with random
 * phases. It is each bit's own information for a user alone, and an approximation for
 * signals that add.
 */
set_function expected_rates(const link_shape& link,
                            const std::vector<transmission_order>& orders,
                            const std::vector<double>& snr);

//! The same for the gains and noise that there were, on one channel with its users'
//! orders. It looks at so many symbols, or by default at a few.
set_function measured_rates(const channel_observation& channel,
                            const std::vector<transmission_order>& orders,
                            int looked_at = 0);

} // namespace gr::jscc::rateless
