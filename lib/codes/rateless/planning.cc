// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rateless/planning.h"
#include "codes/rateless/qam.h"
#include "core/random.h"
#include "graph/source_kind.h"

#include <bitset>
#include <numeric>

namespace gr::jscc::rateless {
namespace {

using complex = std::complex<double>;
constexpr int most_antennas = harq_decoder::max_antennas;
//! One symbol's gains at each antenna, for each user, at a noise variance of 1.
using gain_matrix =
    std::array<std::array<complex, most_antennas>, source_model::max_users>;
constexpr int sampled_symbols = 32;
//! h(p) at p = 0.015, 0.065, 0.15 and 0.25.
constexpr double tight = 0.11, close = 0.35, middling = 0.61, loose = 0.81;

//! Each constellation carries most up to this SNR in dB, as measured.
constexpr std::array switching_db{ 3.9, 11.0, 17.3 };

int size_of(user_set set) { return int(std::bitset<32>(set).count()); }

//! log2 det(I + sum h h*) over a set of users, by elimination.
double gaussian_rate(const gain_matrix& gains, int antennas, user_set set)
{
    std::array<std::array<complex, most_antennas>, most_antennas> sums{};
    for (int row = 0; row < antennas; ++row) {
        sums[row][row] = 1;
        for (int user = 0; set >> user != 0; ++user)
            for (int column = 0; column <= row && has(set, user); ++column)
                sums[row][column] += gains[user][row] * std::conj(gains[user][column]);
    }
    double determinant = 1;
    for (int pivot = 0; pivot < antennas; ++pivot) {
        const double size = std::max(sums[pivot][pivot].real(), 1.0);
        determinant *= size;
        for (int row = pivot + 1; row < antennas; ++row)
            for (int column = pivot + 1; column <= row; ++column)
                sums[row][column] -=
                    sums[row][pivot] * std::conj(sums[column][pivot]) / size;
    }
    return std::log2(determinant);
}

//! A set shares its Gaussian rate evenly, and each user loses what its QAM loses there.
set_function mean_rates(const std::vector<gain_matrix>& symbols,
                        int antennas,
                        const std::vector<transmission_order>& orders)
{
    set_function rates(std::size_t{ 1 } << orders.size());
    for_each_subset(user_set(rates.size() - 1), [&](user_set set) {
        for (const gain_matrix& gains : symbols) {
            const double snr =
                std::exp2(gaussian_rate(gains, antennas, set) / size_of(set)) - 1;
            for (int user = 0; user < int(orders.size()); ++user)
                if (has(set, user))
                    rates[set] += bitwise_information(orders[user].bits_per_symbol, snr);
        }
        rates[set] /= double(symbols.size());
    });
    return rates;
}

std::vector<gain_matrix> with_random_phases(const std::vector<double>& snr, int antennas)
{
    static const std::vector<gain_matrix> phases = [] {
        generator random(0, purpose::fading, 0);
        std::vector<gain_matrix> drawn(sampled_symbols);
        for (gain_matrix& gains : drawn)
            for (auto& row : gains)
                for (complex& gain : row)
                    gain = std::polar(1.0, 2 * M_PI * random.fraction());
        return drawn;
    }();
    std::vector<gain_matrix> symbols(phases.begin(),
                                     antennas == 1 ? phases.begin() + 1 : phases.end());
    for (gain_matrix& gains : symbols)
        for (std::size_t user = 0; user < snr.size(); ++user)
            for (complex& gain : gains[user])
                gain *= std::sqrt(snr[user]);
    return symbols;
}

//! Signals that add stay with QPSK, unless the antennas can part them.
int choose_constellation(const link_shape& link, const std::vector<double>& snr, int user)
{
    const int others = link.shared_channel ? link.users - 1 : 0;
    if (others >= link.antennas)
        return 2;
    const double snr_db = 10 * std::log10(snr[user] * (link.antennas - others / 2.0)) -
                          (others > 0 ? 3 : 0);
    const auto passed = std::count_if(switching_db.begin(), switching_db.end(),
                                      [&](double each) { return snr_db > each; });
    return 2 + 2 * int(passed);
}

int steps_of(double share)
{
    constexpr int step = 8; // So that small changes leave the order as it is.
    return step * int(std::lround(share * transmission_order::whole / step));
}

//! The entropy that each further user of a group adds: h(p) for flipped copies.
double novelty_of(const set_function& entropies, user_set group)
{
    double first = 0;
    for (int user = 0; group >> user != 0; ++user)
        first = std::max(first, has(group, user) ? entropies[1U << user] : 0);
    return size_of(group) == 1 ? first
                               : (entropies[group] - first) / (size_of(group) - 1);
}

//! The slice of a user whose part of its group's is \p fair. The factors are measured.
double share_for(double fair, double novelty, const link_shape& link, bool has_low_rate)
{
    if (fair == 1 &&
        !link.shared_channel) // Alone, a biased user's own bits say too little.
        return novelty > 0.93 ? 1 : 0;
    if (novelty >= (link.shared_channel ? middling : loose))
        return 1;
    if (link.shared_channel)
        return fair + 1.4 / link.antennas * (1 - fair) * std::max(novelty - 0.2, 0.0);
    if (novelty >= middling || has_low_rate)
        return 2 * fair;
    return novelty > tight && novelty < close && fair < 0.21 ? 0.75 * fair : fair;
}

//! Related users send different slices of their bits, the strong ones more.
void share_out(const link_shape& link,
               const set_function& entropies,
               user_set group,
               const std::vector<double>& carried,
               std::vector<transmission_order>& orders)
{
    double best = 1e-9, total = 0, most_per_bit = 0;
    const auto weight = [&](int user) {
        return link.shared_channel ? 1 : std::pow(std::max(carried[user], 1e-9), 4);
    };
    for (int user = 0; user < link.users; ++user) {
        if (!has(group, user))
            continue;
        best = std::max(best, carried[user]);
        total += weight(user);
        most_per_bit =
            std::max(most_per_bit, carried[user] / orders[user].bits_per_symbol);
    }
    const double novelty = novelty_of(entropies, group);
    double start = 0;
    for (int user = 0; user < link.users; ++user) {
        if (!has(group, user))
            continue;
        transmission_order& order = orders[user];
        const double fair = weight(user) / total;
        const bool is_weak = carried[user] < 0.8 * best && novelty < loose;
        if (!link.shared_channel && (is_weak || (fair == 1 && novelty < 0.65)))
            order.track = transmission_order::heavy;
        else if (!link.shared_channel && novelty <= tight && fair < 0.26 &&
                 most_per_bit < 0.6)
            order.track = transmission_order::light;
        const bool has_low_rate = most_per_bit < 0.35 && order.track != order.light;
        double share = share_for(fair, novelty, link, has_low_rate);
        order.start = steps_of(start) % order.whole;
        order.share = std::clamp(steps_of(share), 1, order.whole);
        start += fair;
    }
}

} // namespace

set_function entropies_of(const source_model& source)
{
    set_function entropies(std::size_t{ 1 } << source.users());
    std::vector<bool> members(source.users());
    for_each_subset(user_set(entropies.size() - 1), [&](user_set set) {
        for (int user = 0; user < source.users(); ++user)
            members[user] = has(set, user);
        entropies[set] = source.model().entropy(members).least;
    });
    return entropies;
}

std::vector<user_set> related_groups(const set_function& entropies, double slack)
{
    std::vector<user_set> groups;
    for (auto left = user_set(entropies.size() - 1); left != 0; left &= ~groups.back()) {
        const user_set first = left & (0 - left);
        user_set smallest = left;
        for_each_subset(left, [&](user_set set) {
            const double shared =
                entropies[set] + entropies[left & ~set] - entropies[left];
            if ((set & first) != 0 && shared < slack && size_of(set) < size_of(smallest))
                smallest = set;
        });
        groups.push_back(smallest);
    }
    return groups;
}

std::vector<transmission_order> choose_orders(const link_shape& link,
                                              const set_function& entropies,
                                              const std::vector<double>& snr,
                                              std::optional<int> bits_per_symbol)
{
    std::vector<transmission_order> orders(link.users);
    std::vector<double> carried;
    const double strongest = *std::max_element(snr.begin(), snr.end());
    const auto equals = std::count_if(snr.begin(), snr.end(),
                                      [&](double own) { return own > 0.45 * strongest; });
    for (int user = 0; user < link.users; ++user) {
        transmission_order& order = orders[user];
        order.bits_per_symbol =
            bits_per_symbol.value_or(choose_constellation(link, snr, user));
        carried.push_back(
            bitwise_information(order.bits_per_symbol, snr[user] * link.antennas));
        if (link.shared_channel && equals >= std::max(link.antennas, 2))
            order.track = transmission_order::light;
    }
    for (const user_set group : related_groups(entropies, 1e-6))
        share_out(link, entropies, group, carried, orders);
    return orders;
}

set_function expected_rates(const link_shape& link,
                            const std::vector<transmission_order>& orders,
                            const std::vector<double>& snr)
{
    if (link.shared_channel)
        return mean_rates(with_random_phases(snr, link.antennas), link.antennas, orders);
    set_function rates{ 0 };
    for (int user = 0; user < link.users; ++user) {
        const double own =
            bitwise_information(orders[user].bits_per_symbol, snr[user] * link.antennas);
        for (std::size_t set = 0, count = rates.size(); set < count; ++set)
            rates.push_back(rates[set] + own);
    }
    return rates;
}

set_function measured_rates(const channel_observation& channel,
                            const std::vector<transmission_order>& orders,
                            int looked_at)
{
    bool is_steady = true;
    for (int antenna = 0; antenna < channel.antennas(); ++antenna) {
        const channel_observation& own = channel.antenna(antenna);
        is_steady &= own.relative_precision.repeats();
        for (const symbol_gain& gain : own.gains)
            is_steady &= gain.direct.repeats();
    }
    // One user's rates are cheap, and fading needs many.
    const std::size_t wanted =
        is_steady ? 1
                  : std::max(looked_at, sampled_symbols * (orders.size() == 1 ? 8 : 1));
    std::vector<gain_matrix> symbols(std::min(wanted, channel.symbols / 2));
    for (std::size_t index = 0; index < symbols.size(); ++index) {
        const std::size_t i = 2 * (index * (channel.symbols / 2) / symbols.size());
        for (int antenna = 0; antenna < channel.antennas(); ++antenna) {
            const channel_observation& own = channel.antenna(antenna);
            const double scale =
                std::sqrt(*own.relative_precision.at(i) / own.variance.value_or(1));
            for (std::size_t user = 0; user < orders.size(); ++user)
                symbols[index][user][antenna] =
                    scale * complex(*own.gains[user].direct.at(i),
                                    *own.gains[user].cross.at(i + 1));
        }
    }
    return mean_rates(symbols, channel.antennas(), orders);
}

} // namespace gr::jscc::rateless
