// SPDX-License-Identifier: GPL-3.0-or-later
// Probabilistic amplitude shaping (Boecherer, Steiner and Schulte, 2015):
//     scrambled payload and CRC = [ bits for the matcher | plain signs ]
//     LDPC word                 = [ planes of the amplitudes' labels | plain signs |
//     parities ]
// The last two parts together are the plane of the signs.
#include "codes/shaped/shaped_code.h"
#include "codes/ldpc/accumulator_code.h"
#include "codes/ldpc/ldpc_graph.h"
#include "codes/ldpc/profile.h"
#include "codes/shaped/demapper.h"
#include "core/bits.h"
#include "core/frame_sizes.h"
#include "graph/outer_loop.h"
#include "graph/verdict.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::jscc::shaped {
namespace {

constellation constellation_of(const composition& counts, int symbols)
{
    constellation points{ 1 + std::ilogb(counts.size()), 0, {} };
    std::int64_t energy = 0;
    for (std::int64_t amplitude = 0; amplitude < int(counts.size()); ++amplitude) {
        const int count = counts[amplitude];
        energy += count * (2 * amplitude + 1) * (2 * amplitude + 1);
        if (count == 0)
            continue;
        points.log_probabilities.resize(amplitude, -sure_llr);
        points.log_probabilities.push_back(std::log(float(count) / float(symbols)));
    }
    points.unit = float(std::sqrt(symbols / double(energy)));
    return points;
}

class shaped_code final : public code
{
public:
    shaped_code(description about, const layout& given)
        : code(std::move(about)), d_counts(given.counts),
          d_points(constellation_of(given.counts, given.symbols)),
          d_symbols(given.symbols), d_signs(given.symbols - given.parities),
          d_matched(given.source_bits + given.crc_bits - d_signs),
          d_scrambler(d_matched + d_signs)
    {
        const int information = d_points.label_bits * given.symbols - given.parities;
        generator random(given.seed, purpose::graph, 0);
        auto degrees = ldpc::node_degrees(given.degrees,
                                          ldpc::blocks_for(information, given.lifting));
        random.shuffle(degrees);
        d_checks = std::make_shared<ldpc::accumulator_code>(
            information, given.parities, given.lifting, degrees, random);
        for (auto& bit : d_scrambler)
            bit = random() & 1;
    }

    float peak(int /*user*/) const override
    {
        return d_points.level(int(d_points.log_probabilities.size()) - 1);
    }

    std::unique_ptr<decoder_engine> make_engine() const override;

    //! From the LDPC word's information to payload and CRC. False if none gives it.
    bool unshape(const bit_vector& word, bit_vector& amplitudes, bit_vector& bits) const
    {
        // Each bit of an amplitude is the sum of its label's bits from the top down.
        amplitudes.assign(d_symbols, 0);
        for (int plane = d_points.label_bits - 2; plane >= 0; --plane)
            std::transform(amplitudes.begin(), amplitudes.end(), &word[plane * d_symbols],
                           amplitudes.begin(), [](int upper, int label) {
                               return upper << 1 | ((upper ^ label) & 1);
                           });
        bits.resize(d_scrambler.size());
        const bool valid = dematch(d_counts, amplitudes.data(), bits.data(), d_matched);
        std::copy(word.end() - d_signs, word.end(), bits.begin() + d_matched);
        add_bits(bits.data(), d_scrambler.data(), bits.size());
        return valid;
    }

private:
    void
    encode_information(int /*user*/, const std::uint8_t* bits, float* out) const override
    {
        thread_local bit_vector scrambled, amplitudes, information, work;
        scrambled = d_scrambler;
        add_bits(scrambled.data(), bits, scrambled.size());
        amplitudes.resize(d_symbols);
        match(d_counts, scrambled.data(), d_matched, amplitudes.data());

        const int sign_plane = d_points.label_bits - 1;
        information.resize(d_checks->information_bits());
        for (int plane = 0; plane < sign_plane; ++plane)
            std::transform(amplitudes.begin(), amplitudes.end(),
                           &information[plane * d_symbols], [plane](int amplitude) {
                               return constellation::label_of(amplitude) >> plane & 1;
                           });
        std::copy_n(scrambled.begin() + d_matched, d_signs, information.end() - d_signs);

        const std::uint8_t* word = d_checks->encode(information.data(), work);
        std::transform(amplitudes.begin(), amplitudes.end(),
                       word + sign_plane * d_symbols, out,
                       [unit = d_points.unit](int amplitude, int sign) {
                           return float((2 * amplitude + 1) * (2 * sign - 1)) * unit;
                       });
    }

    composition d_counts;
    constellation d_points;
    std::size_t d_symbols;
    int d_signs;   // bits of payload and CRC that are signs
    int d_matched; // the others
    bit_vector d_scrambler;
    std::shared_ptr<const ldpc::binary_code> d_checks;
};

//! The LDPC decoder, then the dematcher and the CRC.
class shaped_engine final : public decoder_engine
{
public:
    shaped_engine(const shaped_code& code, std::unique_ptr<code_graph> graph)
        : d_code(code), d_inner(make_outer_loop(std::move(graph))),
          d_word(code.source_bits(0), code.crc_bits())
    {
    }

    bool takes_int8(const decoder_options& options) const override
    {
        return d_inner->takes_int8(options);
    }

    void decode(const decoding_task& task, frame& result) override
    {
        d_word.start(task, 0);
        if (!d_word.verified()) {
            d_inner->decode(task.part(task.channels, task.options), result);
            const bool valid = d_code.unshape(result.bits[0], d_amplitudes, d_word.bits);
            d_word.judge(result.converged[0] && valid);
        }
        d_word.report(0, result);
    }

private:
    const shaped_code& d_code;
    std::unique_ptr<decoder_engine> d_inner;
    decoded_word d_word;
    bit_vector d_amplitudes;
};

std::unique_ptr<decoder_engine> shaped_code::make_engine() const
{
    return std::make_unique<shaped_engine>(
        *this, ldpc::make_ldpc_graph({ d_checks }, 0, make_demapper(d_points)));
}

void require_layout(const layout& given)
{
    checked_crc_bits(given.source_bits, given.crc_bits);
    require_symbols(given.symbols);
    require_range("parities", given.parities, 1, given.symbols - 1);
    ldpc::require_profile("degrees", given.degrees, 1);
    ldpc::choose_lifting(given.lifting, given.parities,
                         ldpc::largest_degree(given.degrees));

    const std::size_t amplitudes = given.counts.size();
    require(amplitudes > 0 && amplitudes <= max_amplitudes &&
                (amplitudes & (amplitudes - 1)) == 0,
            "counts has {} entries, but needs a power of two up to {}", amplitudes,
            max_amplitudes);
    std::int64_t sum = 0;
    for (const int count : given.counts) {
        require_range("an entry of counts", count, 0, given.symbols);
        sum += count;
    }
    require(sum == given.symbols, "counts sum to {}, but symbols is {}", sum,
            given.symbols);

    const int information = given.source_bits + given.crc_bits;
    const int signs = given.symbols - given.parities;
    const int most = signs + matcher_capacity(given.counts);
    require(information >= signs && information <= most,
            "payload and CRC have {} bits, but {} levels with {} parities carry from {} "
            "to {}",
            information, 2 * amplitudes, given.parities, signs, most);
}

} // namespace

code::sptr make_shaped_code(const layout& given, const code_header& header)
{
    require_layout(given);
    const json stored{ { "source_bits", given.source_bits },
                       { "symbols", given.symbols },
                       { "counts", given.counts },
                       { "parities", given.parities },
                       { "degrees", profile_to_json(given.degrees) },
                       { "crc_bits", given.crc_bits },
                       { "lifting", given.lifting },
                       { "seed", given.seed } };
    code::description about{
        "shaped-ldpc",  header.name,           stored.dump(),
        false,          { given.source_bits }, { given.symbols },
        given.crc_bits, header.source,         { header.only_channel() }
    };
    about.binary_symbols = about.soft_payload = about.models_source = false;
    return std::make_shared<shaped_code>(std::move(about), given);
}

code::sptr read_shaped_ldpc(json_fields& parameters, const code_header& header)
{
    return make_shaped_code(
        { parameters.integer("source_bits"), parameters.integer("symbols"),
          parameters.integers("counts"), parameters.integer("parities"),
          parameters.profile("degrees"), parameters.integer("crc_bits"),
          parameters.integer("lifting"), parameters.seed("seed") },
        header);
}

} // namespace gr::jscc::shaped
