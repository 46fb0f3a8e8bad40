// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/bits.h"
#include "core/crc.h"
#include "core/require.h"
#include "ldpc/accumulator_code.h"
#include "ldpc/families.h"
#include "ldpc/joint_engine.h"
#include "ldpc/profile.h"
#include "models/state_nodes.h"
#include <gnuradio/jscc/information.h>

namespace gr::jscc {
namespace {

class gmac_code final : public code
{
public:
    gmac_code(description about,
              const degree_profile& profile,
              int lifting,
              std::uint64_t seed)
        : code(std::move(about))
    {
        const int information = source_bits(0) + crc_bits();
        const int layers = ldpc::blocks_for(symbols(0) - information, lifting);
        // With one graph for both, swapping the codewords would leave the likelihood
        // equal.
        for (int user = 0; user < users(); ++user) {
            generator random(seed, purpose::graph, user);
            auto degrees =
                ldpc::node_degrees(profile, ldpc::blocks_for(information, lifting));
            random.shuffle(degrees);
            const auto edges =
                std::accumulate(degrees.begin(), degrees.end(), std::int64_t{});
            d_codes.push_back(std::make_shared<ldpc::accumulator_code>(
                information, lifting, degrees, ldpc::even_sockets(edges, layers),
                random));
        }
    }

    parity_check_matrix matrix(int user) const override
    {
        parity_check_matrix result;
        result.sent_positions.resize(symbols(user));
        std::iota(result.sent_positions.begin(), result.sent_positions.end(), 0);
        result.information_positions = result.sent_positions;
        result.information_positions.resize(d_codes[user]->information_bits());
        result.columns = d_codes[user]->variables();
        result.checks = d_codes[user]->checks();
        return result;
    }

    std::unique_ptr<decoder_engine> make_engine() const override
    {
        return ldpc::make_joint_engine(d_codes, crc_bits(),
                                       make_state_nodes(source_bits(0)));
    }

private:
    void encode_information(int user, const std::uint8_t* bits, float* out) const override
    {
        thread_local bit_vector work;
        modulate(d_codes[user]->encode(bits, work), symbols(user), out);
    }

    // Source symbols carry the information of correlated inputs, parities that of
    // independent ones; together they must cover the entropy of each group of users.
    double family_limit(const source_model& source,
                        const channel_models& each) const override
    {
        const double snr_db = each[0].parameter();
        const auto independent = source_model::iid(0.5);
        const auto bound = [](double entropy, double systematic, double parity) {
            return 2 * parity / (std::max(entropy - systematic, 0.0) + parity);
        };
        double limit = bound(source.entropy(), binary_mac_information(source, snr_db),
                             binary_mac_information(independent, snr_db));
        for (const int user : { 0, 1 })
            limit = std::min(
                limit, bound(source.conditional_entropy({ user }),
                             binary_mac_user_information(source, user, snr_db),
                             binary_mac_user_information(independent, user, snr_db)));
        return limit;
    }

    ldpc::binary_codes d_codes;
};

} // namespace

code::sptr gmac_ldpc(const gmac_ldpc_parameters& parameters)
{
    const auto source_bits = parameters.source_bits;
    const auto symbols = parameters.symbols;
    require_range("source_bits", source_bits, 1, code::max_frame);
    require_range("symbols", symbols, 2, code::max_frame);
    require(symbols % 2 == 0, "symbols is {}, but must be even", symbols);
    const int crc_bits = choose_crc_bits(parameters.crc_bits, source_bits);
    require(symbols > source_bits + crc_bits,
            "symbols is {}, but must exceed source_bits ({}) and the CRC ({})", symbols,
            source_bits, crc_bits);
    ldpc::require_profile("degrees", parameters.degrees, 1);
    const int lifting =
        ldpc::choose_lifting(parameters.lifting, symbols - source_bits - crc_bits,
                             ldpc::largest_degree(parameters.degrees));
    const json stored{ { "source_bits", source_bits },
                       { "symbols", symbols },
                       { "degrees", profile_to_json(parameters.degrees) },
                       { "crc_bits", crc_bits },
                       { "lifting", lifting },
                       { "seed", parameters.seed } };
    return std::make_shared<gmac_code>(
        code::description{ "gmac-ldpc",
                           parameters.name,
                           stored.dump(),
                           true,
                           static_cast<int>(source_bits),
                           std::vector<int>(2, static_cast<int>(symbols)),
                           crc_bits,
                           parameters.source,
                           { channel_model::awgn(parameters.snr_db) } },
        parameters.degrees, lifting, parameters.seed);
}

code::sptr ldpc::read_gmac_ldpc(json_fields& parameters, const code_header& header)
{
    require(header.channels.size() == 1 && header.channels[0].kind() == "awgn",
            "the channel of a gmac-ldpc code must be one of kind awgn");
    return gmac_ldpc({ parameters.integer("source_bits"), parameters.integer("symbols"),
                       parameters.profile("degrees"), header.source,
                       header.channels[0].parameter(), parameters.integer("crc_bits"),
                       parameters.integer("lifting"), parameters.seed("seed"),
                       header.name });
}

} // namespace gr::jscc
