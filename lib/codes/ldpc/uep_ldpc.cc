// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/accumulator_code.h"
#include "codes/ldpc/families.h"
#include "codes/ldpc/ldpc_code.h"
#include "codes/ldpc/profile.h"
#include "core/require.h"

#include <gnuradio/jscc/uep_ldpc.h>

#include <cmath>

namespace gr::jscc {
namespace {

template <typename Value>
const Value& of_user(const char* name, const std::vector<Value>& values, int user)
{
    require(values.size() == 1 || values.size() == 2,
            "{} has {} entries, but needs one for both users or one for each", name,
            values.size());
    return values[user % values.size()];
}

//! One user's part of the parameters, checked.
struct user_plan {
    user_plan(const uep_ldpc_parameters& given, int crc_bits, int user)
        : source_bits(static_cast<int>(given.source_bits)), crc_bits(crc_bits),
          sent_degrees(of_user("sent_degrees", given.sent_degrees, user)),
          unsent_degrees(of_user("unsent_degrees", given.unsent_degrees, user))
    {
        const auto boundary = static_cast<int>(std::llround(given.split * source_bits));
        sent = user == 0 ? symbol_run{ 0, boundary }
                         : symbol_run{ boundary, source_bits - boundary };
        unsent = { user == 0 ? boundary : 0, source_bits - sent.count };

        const auto wanted = of_user("symbols", given.symbols, user);
        require_symbols(wanted);
        symbols = static_cast<int>(wanted);
        parities = symbols - sent.count - crc_bits;
        require(parities >= 0,
                "user {} has {} symbols, but at split {} it sends {} source bits and {} "
                "of CRC",
                user, symbols, given.split, sent.count, crc_bits);

        ldpc::require_profile("sent_degrees", sent_degrees, 0);
        ldpc::require_profile("unsent_degrees", unsent_degrees, 1);
        const int largest =
            std::max(sent.count + crc_bits > 0 ? ldpc::largest_degree(sent_degrees) : 0,
                     unsent.count > 0 ? ldpc::largest_degree(unsent_degrees) : 0);
        std::optional<int> wanted_lifting;
        if (!given.lifting.empty())
            wanted_lifting = of_user("lifting", given.lifting, user);
        lifting = ldpc::choose_lifting(wanted_lifting, parities, largest);
    }

    //! A column that holds any unsent bit is protected as those are.
    std::vector<int> draw_degrees(generator& random) const
    {
        const int information = source_bits + crc_bits;
        const int columns = ldpc::blocks_for(information, lifting);
        const int shortened = columns * lifting - information;
        const int first = (shortened + unsent.first_variable) / lifting;
        const int end =
            unsent.count == 0
                ? first
                : ldpc::blocks_for(shortened + unsent.first_variable + unsent.count,
                                   lifting);
        auto degrees = ldpc::node_degrees(sent_degrees, columns - (end - first));
        auto hidden = ldpc::node_degrees(unsent_degrees, end - first);
        random.shuffle(degrees);
        random.shuffle(hidden);
        degrees.insert(degrees.begin() + first, hidden.begin(), hidden.end());
        return degrees;
    }

    ldpc::user_code build(generator random) const
    {
        const auto degrees = draw_degrees(random);
        return { std::make_shared<ldpc::accumulator_code>(
                     source_bits + crc_bits, parities, lifting, degrees, random),
                 { sent, { source_bits, crc_bits + parities } },
                 {} };
    }

    int source_bits, crc_bits;
    degree_profile sent_degrees, unsent_degrees;
    symbol_run sent{}, unsent{};
    int symbols, parities, lifting;
};

} // namespace

code::sptr uep_ldpc(const uep_ldpc_parameters& given)
{
    const int crc_bits = checked_crc_bits(given.source_bits, given.crc_bits);
    require_range("split", given.split, 0, 1);
    const user_plan first(given, crc_bits, 0), second(given, crc_bits, 1);
    const auto both = [](const degree_profile& one, const degree_profile& other) {
        return json::array({ profile_to_json(one), profile_to_json(other) });
    };
    const json stored{ { "source_bits", given.source_bits },
                       { "symbols", { first.symbols, second.symbols } },
                       { "sent_degrees", both(first.sent_degrees, second.sent_degrees) },
                       { "unsent_degrees",
                         both(first.unsent_degrees, second.unsent_degrees) },
                       { "split", given.split },
                       { "crc_bits", crc_bits },
                       { "lifting", { first.lifting, second.lifting } },
                       { "seed", given.seed } };
    return ldpc::make_ldpc_code({ "uep-ldpc",
                                  given.name,
                                  stored.dump(),
                                  false,
                                  { first.source_bits },
                                  { first.symbols, second.symbols },
                                  crc_bits,
                                  given.source,
                                  given.channels },
                                { first.build({ given.seed, purpose::graph, 0 }),
                                  second.build({ given.seed, purpose::graph, 1 }) });
}

code::sptr ldpc::read_uep_ldpc(json_fields& parameters, const code_header& header)
{
    const auto symbols = parameters.integers("symbols");
    return uep_ldpc({ parameters.integer("source_bits"),
                      { symbols.begin(), symbols.end() },
                      parameters.profiles("sent_degrees"),
                      parameters.profiles("unsent_degrees"),
                      parameters.number("split"),
                      header.source,
                      header.channels,
                      parameters.integer("crc_bits"),
                      parameters.integers("lifting"),
                      parameters.seed("seed"),
                      header.name });
}

} // namespace gr::jscc
