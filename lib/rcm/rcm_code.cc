// SPDX-License-Identifier: GPL-3.0-or-later
#include "rcm/rcm_code.h"

#include "core/require.h"
#include "ldpc/ldpc_code.h"
#include "rcm/sum_checks.h"
#include "rcm/sum_engine.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::jscc {
namespace {

void require_weights(const std::vector<int>& weights)
{
    require(!weights.empty(), "a set of weights is empty");
    for (const int weight : weights)
        require_range("a weight", weight, 1, 1000000);
    const auto sum = std::accumulate(weights.begin(), weights.end(), std::int64_t{});
    constexpr int most = rcm_ldgm_parameters::max_weight_sum;
    require(sum <= most,
            "the weights add up to {}, which makes a lattice of {} sums, but the most is "
            "{} (weights that add up to {})",
            sum, 2 * sum + 1, 2 * most + 1, most);
}

double entropy_of_sum(const std::vector<int>& weights, double zero)
{
    const double outer = zero * (1 - zero);
    std::vector<double> law{ 1 };
    for (const std::size_t weight : weights) {
        std::vector<double> next(law.size() + 2 * weight);
        for (std::size_t sum = 0; sum < law.size(); ++sum)
            for (const int step : { 0, 1, 2 })
                next[sum + step * weight] +=
                    law[sum] * (step == 1 ? 1 - 2 * outer : outer);
        law = next;
    }
    double entropy = 0;
    for (const double probability : law)
        entropy -= probability > 0 ? probability * std::log2(probability) : 0;
    return entropy;
}

void require_room(const rcm_ldgm_parameters& given, int crc_bits)
{
    auto carried = static_cast<double>(given.parities);
    std::int64_t cells = given.parities > 0 ? given.source_bits * given.parity_degree : 0;
    std::int64_t edges = 0;
    const auto information = static_cast<int>(given.source_bits) + crc_bits;
    for (const auto& [weights, rows] : rcm::plan_layers(given, information)) {
        const auto degree = static_cast<std::int64_t>(2 * weights.size());
        require(information >= 4 * degree,
                "{} bits are too few for sums of {}; use fewer weights", information,
                degree);
        carried += rows * entropy_of_sum(weights, given.source.law()[0]);
        cells += std::int64_t{ rows } *
                 (2 * std::accumulate(weights.begin(), weights.end(), 0) + degree);
        edges += rows * degree;
    }
    const double needed = double(given.source_bits) * given.source.entropy() + crc_bits;
    require(
        carried > needed,
        "these weights cannot carry the rate: with no noise at all a symbol holds {:.3f} "
        "bits, but the source brings {:.3f}; use more or larger weights, or more symbols",
        carried / double(given.symbols), needed / double(given.symbols));
    require(edges >= information,
            "the sums take only {} of the {} bits; use more weights, or more symbols",
            edges, information);
    constexpr std::int64_t most = 1 << 28;
    require(cells <= most,
            "the decoder would take {} values, but the most is {}; use a shorter frame "
            "or smaller weights",
            cells, most);
}

} // namespace

std::unique_ptr<decoder_engine> rcm::rcm_code::make_engine() const
{
    return make_sum_engine(d_graph, crc_bits());
}

void rcm::rcm_code::encode_information(int /*user*/,
                                       const std::uint8_t* bits,
                                       float* out) const
{
    for (const layer& rows : d_graph->layers) {
        const std::int32_t* columns = rows.columns.data();
        for (int first = 0; first < rows.rows; first += widest_vector) {
            std::array<int, widest_vector> sums{};
            for (const int weight : rows.weights) {
                for (std::size_t lane = 0; lane < widest_vector; ++lane)
                    sums[lane] += weight * (bits[columns[lane]] -
                                            bits[columns[widest_vector + lane]]);
                columns += 2 * widest_vector;
            }
            for (int row = first; row < std::min<int>(first + widest_vector, rows.rows);
                 ++row)
                out[rows.symbols[row]] = rows.scale * float(sums[row - first]);
        }
    }
    for (std::size_t parity = 0; parity < d_graph->parities.size(); ++parity) {
        const auto& check = d_graph->parities[parity];
        const int sum =
            std::accumulate(check.begin(), check.end() - 1, 0,
                            [bits](int so_far, int bit) { return so_far ^ bits[bit]; });
        out[d_graph->parity_symbols[parity]] =
            d_graph->parity_amplitude * float(2 * sum - 1);
    }
}

code::sptr rcm_ldgm(const rcm_ldgm_parameters& given)
{
    const int crc_bits = ldpc::checked_crc_bits(given.source_bits, given.crc_bits);
    ldpc::require_symbols(given.symbols);
    require(!given.weights.empty(), "weights is empty");
    for (const auto& weights : given.weights)
        require_weights(weights);
    require_range("parities", given.parities, 0, given.symbols - 1);
    require_range("parity_degree", given.parity_degree, 1,
                  given.parities > 0 ? std::min<std::int64_t>(given.parities, 32) : 32);
    require_range("amplitude", given.amplitude, 0.01, 1000);
    require(given.construction == "balanced" || given.construction == "published",
            "construction is '{}', but must be balanced or published",
            given.construction);
    require(given.source.users() == 1, "the source has {} users, but the code has 1",
            given.source.users());
    require_range("P(0) of the design source", given.source.law()[0], 0.001, 0.999);
    require_room(given, crc_bits);

    const auto source_bits = static_cast<int>(given.source_bits);
    const json stored{ { "source_bits", source_bits },
                       { "symbols", given.symbols },
                       { "weights", given.weights },
                       { "parities", given.parities },
                       { "parity_degree", given.parity_degree },
                       { "amplitude", given.amplitude },
                       { "construction", given.construction },
                       { "crc_bits", crc_bits },
                       { "seed", given.seed } };
    return std::make_shared<rcm::rcm_code>(
        code::description{ "rcm",
                           given.name,
                           stored.dump(),
                           false,
                           source_bits,
                           { static_cast<int>(given.symbols) },
                           crc_bits,
                           given.source,
                           { given.channel } },
        std::make_shared<rcm::sum_graph>(given, source_bits + crc_bits));
}

code::sptr rcm::read_rcm_ldgm(json_fields& fields, const code_header& header)
{
    return rcm_ldgm({ fields.integer("source_bits"), fields.integer("symbols"),
                      fields.integer_lists("weights"), fields.integer("parities"),
                      fields.integer("parity_degree"), fields.number("amplitude"),
                      fields.text("construction"), header.source, header.only_channel(),
                      fields.integer("crc_bits"), fields.seed("seed"), header.name });
}

std::vector<std::vector<int>> rcm_bit_weights(const code& code)
{
    const auto* found = dynamic_cast<const rcm::rcm_code*>(&code);
    require(found != nullptr, "a code of family {} has no weights", code.family());
    std::vector<std::vector<int>> weights(found->graph().bits);
    for (const auto& rows : found->graph().layers)
        for (int row = 0; row < rows.rows; ++row)
            for (std::size_t edge = 0; edge < rows.degree(); ++edge)
                weights[rows.column(row, edge)].push_back(rows.weights[edge / 2]);
    return weights;
}

std::vector<float> sum_check_messages(const std::vector<int>& weights,
                                      const std::vector<float>& samples,
                                      const std::vector<float>& variances,
                                      const std::vector<float>& inputs)
{
    require_weights(weights);
    require(
        variances.size() == samples.size() &&
            inputs.size() == 2 * weights.size() * samples.size() &&
            inputs.size() <= code::max_frame,
        "{} samples need as many variances and {} inputs each, but there are {} and {}",
        samples.size(), 2 * weights.size(), variances.size(), inputs.size());
    rcm::layer rows(weights, static_cast<int>(samples.size()));
    rcm::layer_state state(rows);
    state.arrived = rows.rows;
    for (int row = 0; row < rows.rows; ++row) {
        require(std::isfinite(samples[row]) && variances[row] >= 0,
                "row {} has the sample {} and the variance {}", row, samples[row],
                variances[row]);
        state.samples[row] = samples[row];
        state.precision[row] = 0.5F / std::max(variances[row], 5e-4F);
        for (std::size_t edge = 0; edge < rows.degree(); ++edge)
            rows.column(row, edge) = static_cast<int>(row * rows.degree() + edge);
    }
    std::vector<float> messages = inputs;
    rcm::tabulate_sums(state, false);
    rcm::sweep_sums(state, messages.data(), 0);
    for (std::size_t i = 0; i < messages.size(); ++i)
        messages[i] = state.messages[rcm::layer::place(int(i / rows.degree()),
                                                       i % rows.degree(), rows.degree())];
    return messages;
}

} // namespace gr::jscc
