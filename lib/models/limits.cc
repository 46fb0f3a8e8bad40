// SPDX-License-Identifier: GPL-3.0-or-later
// The limits on a code's rate, which need the models' entropies and capacities.
#include <gnuradio/jscc/code.h>
#include <gnuradio/jscc/information.h>

#include <algorithm>
#include <limits>

namespace gr::jscc {

double code::rate_limit(const source_model& source, const channel_models& channels) const
{
    check_source(source);
    return family_limit(source, each_channel(channels));
}

double code::family_limit(const source_model& source,
                          const channel_models& channels) const
{
    return separation_limit(source, channels);
}

double code::separation_limit(const source_model& source,
                              const channel_models& channels) const
{
    check_source(source);
    const channel_models each = each_channel(channels);
    const auto independent = source_model::iid(0.5);
    std::vector<double> alone; // Bits per frame that each user's symbols can carry.
    for (int user = 0; user < users(); ++user)
        alone.push_back(symbols(user) * (shared_channel()
                                             ? binary_mac_user_information(
                                                   independent, user, each[0].parameter())
                                             : each[user].binary_capacity()));

    // Slepian-Wolf: each group of users must deliver its entropy given the others.
    double positions = std::numeric_limits<double>::infinity();
    for (int members = 1; members < 1 << users(); ++members) {
        std::vector<int> group;
        double capacity = 0;
        for (int user = 0; user < users(); ++user) {
            if ((members >> user & 1) != 0) {
                group.push_back(user);
                capacity += alone[user];
            }
        }
        if (shared_channel() && group.size() > 1)
            capacity =
                symbols(0) * binary_mac_information(independent, each[0].parameter());
        if (const double entropy = source.conditional_entropy(group); entropy > 0)
            positions = std::min(positions, capacity / entropy);
    }
    return rate() * positions / source_bits(0);
}

} // namespace gr::jscc
