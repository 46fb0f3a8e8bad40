// SPDX-License-Identifier: GPL-3.0-or-later
// The families that send whole codewords: two users on one channel, or one alone.
#include "codes/ldpc/accumulator_code.h"
#include "codes/ldpc/families.h"
#include "codes/ldpc/ldpc_code.h"
#include "codes/ldpc/profile.h"
#include "core/require.h"

#include <gnuradio/jscc/gmac_ldpc.h>
#include <gnuradio/jscc/irregular_ldpc.h>

namespace gr::jscc {
namespace {

code::sptr
systematic_code(const char* family, int users, const irregular_ldpc_parameters& given)
{
    const int crc_bits = checked_crc_bits(given.source_bits, given.crc_bits);
    require_symbols(given.symbols);
    const auto source_bits = static_cast<int>(given.source_bits);
    const auto symbols = static_cast<int>(given.symbols);
    const int information = source_bits + crc_bits;
    require(symbols > information,
            "symbols is {}, but must exceed source_bits ({}) and the CRC ({})", symbols,
            source_bits, crc_bits);
    ldpc::require_profile("degrees", given.degrees, 1);
    const int lifting = ldpc::choose_lifting(given.lifting, symbols - information,
                                             ldpc::largest_degree(given.degrees));

    // With one graph for both, swapping the codewords would not change the likelihood.
    std::vector<ldpc::user_code> codes;
    for (int user = 0; user < users; ++user) {
        generator random(given.seed, purpose::graph, user);
        auto degrees =
            ldpc::node_degrees(given.degrees, ldpc::blocks_for(information, lifting));
        random.shuffle(degrees);
        codes.push_back(
            { std::make_shared<ldpc::accumulator_code>(information, symbols - information,
                                                       lifting, degrees, random),
              { { 0, symbols } },
              {} });
    }
    const json stored{ { "source_bits", source_bits },
                       { "symbols", symbols },
                       { "degrees", profile_to_json(given.degrees) },
                       { "crc_bits", crc_bits },
                       { "lifting", lifting },
                       { "seed", given.seed } };
    return ldpc::make_ldpc_code({ family,
                                  given.name,
                                  stored.dump(),
                                  users > 1,
                                  { source_bits },
                                  std::vector<int>(users, symbols),
                                  crc_bits,
                                  given.source,
                                  { given.channel } },
                                std::move(codes));
}

irregular_ldpc_parameters read_parameters(json_fields& parameters,
                                          const code_header& header)
{
    return { parameters.integer("source_bits"),
             parameters.integer("symbols"),
             parameters.profile("degrees"),
             header.source,
             header.only_channel(),
             parameters.integer("crc_bits"),
             parameters.integer("lifting"),
             parameters.seed("seed"),
             header.name };
}

} // namespace

code::sptr gmac_ldpc(const gmac_ldpc_parameters& given)
{
    return systematic_code("gmac-ldpc", 2,
                           { given.source_bits, given.symbols, given.degrees,
                             given.source, given.channel, given.crc_bits, given.lifting,
                             given.seed, given.name });
}

code::sptr irregular_ldpc(const irregular_ldpc_parameters& parameters)
{
    return systematic_code("ldpc", 1, parameters);
}

code::sptr ldpc::read_gmac_ldpc(json_fields& parameters, const code_header& header)
{
    return systematic_code("gmac-ldpc", 2, read_parameters(parameters, header));
}

code::sptr ldpc::read_irregular_ldpc(json_fields& parameters, const code_header& header)
{
    return irregular_ldpc(read_parameters(parameters, header));
}

} // namespace gr::jscc
