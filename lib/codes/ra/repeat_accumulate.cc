// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/ldpc_code.h"
#include "codes/ldpc/profile.h"
#include "codes/ra/families.h"
#include "codes/ra/repeat_code.h"
#include "core/require.h"

#include <gnuradio/jscc/repeat_accumulate.h>

#include <algorithm>
#include <cmath>

namespace gr::jscc {
namespace {

using parameters = repeat_accumulate_parameters;

//! The profile that each single user has.
degree_profile marginal(const paired_profile& pairs)
{
    degree_profile profile;
    for (const auto& [pair, fraction] : pairs) {
        require_range("a fraction in degrees", fraction, 0, 1);
        profile[pair.first] += fraction / 2;
        profile[pair.second] += fraction / 2;
    }
    return profile;
}

int choose_symbols(const parameters& given, int information, double mean_degree)
{
    const double rate =
        given.doping_rate * ldpc::mean_degree(given.check_degrees) / mean_degree;
    const double natural = information / rate;
    const std::int64_t symbols = given.symbols.value_or(2 * std::llround(natural / 2));
    require_symbols(symbols);
    require(
        std::abs(double(symbols) - natural) <= 0.01 * natural + 2,
        "{} bits with their CRC in {} symbols is a rate of {:.4f}, but the profiles give "
        "{:.4f} ({:.0f} symbols): doping_rate {} x mean check degree {:.4g} / mean "
        "degree {:.4g}",
        information, symbols, double(information) / double(symbols), rate, natural,
        given.doping_rate, ldpc::mean_degree(given.check_degrees), mean_degree);
    return static_cast<int>(symbols);
}

int choose_lifting(const parameters& given,
                   int information,
                   int symbols,
                   const degree_profile& degrees)
{
    const int largest_degree = std::max(ldpc::largest_degree(degrees),
                                        ldpc::largest_degree(given.check_degrees));
    // With fewer columns the profiles come out too coarse, and the chains too short.
    const int least_columns = std::max({ 400, 4 * given.period, 8 * largest_degree });
    // Each lane's chain has an open end, and bits of degree 2 join two into a weak word.
    const bool has_weak_bits =
        std::any_of(degrees.begin(), degrees.end(), [](const auto& entry) {
            return entry.first < 3 && entry.second > 0;
        });
    int lifting = has_weak_bits ? 32 : 256;
    while (lifting > 1 &&
           std::min(information, symbols) / lifting <
               (lifting > 32 || given.period > 1 ? least_columns : least_columns / 4))
        lifting /= 2;
    lifting = given.lifting.value_or(lifting);
    require_range("lifting", lifting, 1, 4096);
    require(given.period <= ldpc::blocks_for(information, lifting),
            "period is {}, but at lifting {} an accumulator sees only {} bits",
            given.period, lifting, ldpc::blocks_for(information, lifting));
    return lifting;
}

//! The degrees of each column, for even users and for odd ones.
std::vector<std::pair<int, int>>
draw_pairs(const paired_profile& profile, int columns, generator& random)
{
    auto pairs = ldpc::node_degrees(profile, columns);
    for (std::size_t odd = 1; odd < pairs.size(); odd += 2)
        std::swap(pairs[odd].first, pairs[odd].second);
    random.shuffle(pairs);
    return pairs;
}

//! The sockets of each layer that \p edges copies of source bits take.
std::vector<int>
draw_sockets(const parameters& given, int layers, std::int64_t edges, generator& random)
{
    auto sockets = ldpc::node_degrees(given.check_degrees, layers);
    random.shuffle(sockets);

    // Doping bits are zero, so the sockets that they take vanish.
    std::vector<int> deck;
    for (int layer = 0; layer < layers; ++layer)
        deck.insert(deck.end(), sockets[layer], layer);
    random.shuffle(deck);
    const auto all = static_cast<std::int64_t>(deck.size());
    const std::int64_t kept = all * std::llround(given.doping_rate * 1e6) / 1000000;
    for (auto socket = deck.begin() + kept; socket != deck.end(); ++socket)
        --sockets[*socket];

    // Rounding leaves a few edges over or short. The checks of degree 1 stay as they are.
    std::int64_t missing = edges - kept;
    for (int least = missing > 0 ? 2 : 3; missing != 0;) {
        const std::int64_t before = missing;
        for (auto layer = deck.begin(); layer != deck.end() && missing != 0; ++layer) {
            if (sockets[*layer] >= least) {
                sockets[*layer] += missing > 0 ? 1 : -1;
                missing -= missing > 0 ? 1 : -1;
            }
        }
        least -= missing == before ? 1 : 0;
    }
    return sockets;
}

} // namespace

code::sptr repeat_accumulate(const parameters& given)
{
    const int crc_bits = checked_crc_bits(given.source_bits, given.crc_bits);
    const auto source_bits = static_cast<int>(given.source_bits);
    const int information = source_bits + crc_bits;
    const degree_profile degrees = marginal(given.degrees);
    ldpc::require_profile("degrees", degrees, 1);
    ldpc::require_profile("check_degrees", given.check_degrees, 1);
    require_range("doping_rate", given.doping_rate, 0.1, 1);
    require_range("period", given.period, 0, ldpc::max_degree);
    const int symbols = choose_symbols(given, information, ldpc::mean_degree(degrees));
    const int lifting = choose_lifting(given, information, symbols, degrees);

    // Bit k has related degrees in all encoders, or the published codes do not converge.
    const int users = given.source.users(), layers = ldpc::blocks_for(symbols, lifting);
    generator common(given.seed, purpose::graph, source_model::max_users);
    const auto pairs =
        draw_pairs(given.degrees, ldpc::blocks_for(information, lifting), common);
    std::vector<ldpc::user_code> codes;
    for (int user = 0; user < users; ++user) {
        generator random(given.seed, purpose::graph, user);
        ra::repeat_layout layout{ information,      lifting, given.period,
                                  given.accumulate, {},      {} };
        for (const auto& [even, odd] : pairs)
            layout.degrees.push_back(user % 2 == 0 ? even : odd);
        layout.sockets =
            draw_sockets(given, layers,
                         ldpc::count_circulants(layout.degrees, layers, lifting), random);
        const auto built = std::make_shared<ra::repeat_code>(layout, random);
        codes.push_back({ built, { { built->first_symbol(), symbols } }, {} });
    }

    const json stored{ { "source_bits", source_bits },
                       { "degrees", profile_to_json(given.degrees) },
                       { "check_degrees", profile_to_json(given.check_degrees) },
                       { "symbols", symbols },
                       { "doping_rate", given.doping_rate },
                       { "period", given.period },
                       { "accumulate", given.accumulate },
                       { "crc_bits", crc_bits },
                       { "lifting", lifting },
                       { "seed", given.seed } };
    return ldpc::make_ldpc_code({ "ra",
                                  given.name,
                                  stored.dump(),
                                  false,
                                  { source_bits },
                                  std::vector<int>(users, symbols),
                                  crc_bits,
                                  given.source,
                                  given.channels },
                                std::move(codes));
}

code::sptr ra::read_repeat_accumulate(json_fields& fields, const code_header& header)
{
    return repeat_accumulate({ fields.integer("source_bits"), fields.pairs("degrees"),
                               fields.profile("check_degrees"), fields.integer("symbols"),
                               fields.number("doping_rate"), fields.integer("period"),
                               fields.flag("accumulate"), header.source, header.channels,
                               fields.integer("crc_bits"), fields.integer("lifting"),
                               fields.seed("seed"), header.name });
}

} // namespace gr::jscc
