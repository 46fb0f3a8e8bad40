// SPDX-License-Identifier: GPL-3.0-or-later
// The limits on a code's rate, which need the models' entropies and capacities.
#include "core/require.h"
#include "graph/source_kind.h"

#include <gnuradio/jscc/code.h>
#include <gnuradio/jscc/information.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <set>

namespace gr::jscc {
namespace {

//! Slepian-Wolf: each group of users must deliver its entropy given the others.
template <typename Capacity>
double most_positions(const source_model& source, Capacity capacity_of)
{
    double positions = std::numeric_limits<double>::infinity();
    for (int members = 1; members < 1 << source.users(); ++members) {
        std::vector<int> group;
        for (int user = 0; user < source.users(); ++user)
            if ((members >> user & 1) != 0)
                group.push_back(user);
        if (const double entropy = source.conditional_entropy(group); entropy > 1e-12)
            positions = std::min(positions, capacity_of(group) / entropy);
    }
    return positions;
}

//! Of one frame, in bits. Each position has only the users whose payloads reach it.
double frame_entropy(const source_model& source, const std::vector<int>& payloads)
{
    double sum = 0;
    int begin = 0;
    for (const int end : std::set<int>(payloads.begin(), payloads.end())) {
        std::vector<bool> present;
        present.reserve(payloads.size());
        for (const int payload : payloads)
            present.push_back(payload >= end);
        sum += (end - begin) * source.model().entropy(present).least;
        begin = end;
    }
    return sum;
}

} // namespace

double separation_limit(const source_model& source,
                        const channel_models& channels,
                        std::vector<double> symbols)
{
    const std::size_t users = source.users();
    require_range("the users with a channel each", source.users(), 1,
                  source_model::max_users);
    if (symbols.empty())
        symbols.assign(users, 1);
    require(symbols.size() == users && (channels.size() == 1 || channels.size() == users),
            "the source has {} users, but there are {} channels and {} lengths", users,
            channels.size(), symbols.size());
    std::vector<double> carried;
    for (std::size_t user = 0; user < users; ++user) {
        require_range("symbols", symbols[user], 0, 1e18);
        carried.push_back(symbols[user] *
                          channels[user % channels.size()].binary_capacity());
    }
    const double positions = most_positions(source, [&](const std::vector<int>& group) {
        return std::accumulate(group.begin(), group.end(), 0.0,
                               [&](double sum, int user) { return sum + carried[user]; });
    });
    return double(users) * positions /
           std::accumulate(symbols.begin(), symbols.end(), 0.0);
}

double mac_separation_limit(const source_model& source, double snr_db)
{
    const auto independent = source_model::iid(0.5, source.users());
    return 2 * most_positions(source, [&](const std::vector<int>& group) {
               return group.size() > 1
                          ? binary_mac_information(independent, snr_db)
                          : binary_mac_user_information(independent, group[0], snr_db);
           });
}

// Source symbols carry the information of correlated inputs, parities that of
// independent ones; together they must cover the entropy of each group of users.
std::array<double, 3> systematic_mac_bounds(const source_model& source, double snr_db)
{
    const auto independent = source_model::iid(0.5);
    // Information is concave in the inputs' law, so the mean law of a position bounds it.
    const auto inputs = source_model::joint(source.model().position_law());
    const auto bound = [](double entropy, double systematic, double parity) {
        return 2 * parity / (std::max(entropy - systematic, 0.0) + parity);
    };
    const auto alone = [&](int user) {
        return bound(source.conditional_entropy({ user }),
                     binary_mac_user_information(inputs, user, snr_db),
                     binary_mac_user_information(independent, user, snr_db));
    };
    return { bound(source.entropy(), binary_mac_information(inputs, snr_db),
                   binary_mac_information(independent, snr_db)),
             alone(0), alone(1) };
}

double code::rate_limit(const source_model& source, const channel_models& channels) const
{
    check_source(source);
    const channel_models each = each_channel(channels);
    return shared_channel() && sends_binary_symbols() && !each[0].is_awgn()
               ? NAN
               : family_limit(source, each);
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
    if (!sends_binary_symbols()) {
        const auto& shares = d_description.source_bits;
        const auto& symbols = d_description.symbols;
        double carried = 0, uses = 0;
        for (std::size_t index = 0; index < each.size(); ++index) {
            const bool fading_mac = each[index].fades() && shared_channel();
            carried +=
                symbols[index] *
                (fading_mac ? rayleigh_mac_capacity(each[index].parameter(),
                                                    { shares.begin(), shares.end() })
                            : each[index].capacity());
            uses += symbols[index];
        }
        return double(total_source_bits()) / frame_entropy(source, shares) * carried /
               uses;
    }
    if (shared_channel() && !each[0].is_awgn())
        return NAN;
    const auto& symbols = d_description.symbols;
    return shared_channel()
               ? mac_separation_limit(source, each[0].parameter())
               : jscc::separation_limit(source, each, { symbols.begin(), symbols.end() });
}

} // namespace gr::jscc
