// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rcm/rcm_code.h"

#include "codes/rcm/rcm_graph.h"
#include "core/require.h"
#include "graph/outer_loop.h"
#include <gnuradio/jscc/information.h>
#include <gnuradio/jscc/rcm_multiuser.h>

#include <cmath>

namespace gr::jscc {
namespace {

rcm_parameters read_common(json_fields& fields, const code_header& header)
{
    return { fields.integer("symbols"),
             fields.integer("parities"),
             fields.integer("parity_degree"),
             fields.number("amplitude"),
             fields.text("construction"),
             header.only_channel(),
             fields.integer("crc_bits"),
             fields.integer("lifting"),
             fields.seed("seed"),
             header.name };
}

std::vector<std::int64_t> read_payloads(json_fields& fields)
{
    const auto bits = fields.integers("source_bits");
    return { bits.begin(), bits.end() };
}

} // namespace

std::unique_ptr<decoder_engine> rcm::rcm_code::make_engine() const
{
    return make_outer_loop(make_rcm_graph(d_graph));
}

double rcm::rcm_code::family_limit(const source_model& source,
                                   const channel_models& each) const
{
    if (d_graph->cluster_size == 1)
        return separation_limit(source, each);
    return separation_limit(
        source,
        { each[0].at_snr(each[0].parameter() + 10 * std::log10(coherent_gain(source))) });
}

code::sptr rcm::make_code(const char* family, graph_parameters given, json stored)
{
    given.complete();
    stored.update({ { "symbols", given.symbols },
                    { "parities", given.parities },
                    { "parity_degree", given.parity_degree },
                    { "amplitude", given.amplitude },
                    { "construction", given.construction },
                    { "crc_bits", *given.crc_bits },
                    { "lifting", *given.lifting },
                    { "seed", given.seed } });
    std::vector<int> payloads;
    for (const auto payload : given.payloads)
        payloads.insert(payloads.end(), given.cluster_size(), static_cast<int>(payload));

    code::description about{
        family,
        given.name,
        stored.dump(),
        given.users() > 1,
        payloads,
        std::vector<int>(given.users(), static_cast<int>(given.symbols)),
        *given.crc_bits,
        given.source,
        { given.channel }
    };
    about.binary_symbols = false;
    about.incremental = std::string_view(family) == "rcm";
    if (given.users() > 1 && !given.paired)
        about.needs_equal_gains = "only a paired rcm-mac code takes others";
    else if (given.paired &&
             given.weights[0][0].size() > rcm_mac_parameters::max_fading_weights)
        about.needs_equal_gains = fmt::format(
            "it has {} weights, and otherwise the most is {}", given.weights[0][0].size(),
            rcm_mac_parameters::max_fading_weights);
    return std::make_shared<rcm_code>(std::move(about),
                                      std::make_shared<sum_graph>(given));
}

code::sptr rcm_ldgm(const rcm_ldgm_parameters& given)
{
    rcm::graph_parameters shape(given, given.source);
    shape.payloads = { given.source_bits };
    for (const auto& weights : given.weights)
        shape.weights.push_back({ weights });
    return rcm::make_code(
        "rcm", shape,
        { { "source_bits", given.source_bits }, { "weights", given.weights } });
}

code::sptr rcm_mac(const rcm_mac_parameters& given)
{
    const auto users = static_cast<int>(given.source_bits.size());
    require_range("the number of users", users, 2, source_model::max_clustered_users);
    rcm::graph_parameters shape(given,
                                given.source.value_or(source_model::iid(0.5, users)));
    shape.payloads = given.source_bits;
    shape.weights = { { given.weights } };
    shape.paired = given.paired;
    return rcm::make_code("rcm-mac", shape,
                          { { "source_bits", given.source_bits },
                            { "weights", given.weights },
                            { "paired", given.paired } });
}

code::sptr rcm_cis(const rcm_cis_parameters& given)
{
    const auto size = static_cast<int>(given.weights.size()),
               clusters = static_cast<int>(given.source_bits.size());
    require(size >= 2 && size <= rcm_cis_parameters::max_cluster,
            "weights has {} rows, one for each correlated user, but a cluster has from 2 "
            "to {}: the decoder's work doubles with each",
            size, rcm_cis_parameters::max_cluster);
    require_range("the number of clusters", clusters, 1,
                  source_model::max_clustered_users / size);
    rcm::graph_parameters shape(
        given, given.source.value_or(source_model::hidden(0.001, size, size * clusters)));
    shape.payloads = given.source_bits;
    shape.weights = { given.weights };
    shape.levels = given.levels;
    for (int member = 0; member < size && given.levels.empty(); ++member)
        shape.levels.push_back(1 << member);
    return rcm::make_code("rcm-cis", shape,
                          { { "source_bits", given.source_bits },
                            { "weights", given.weights },
                            { "levels", shape.levels } });
}

code::sptr rcm::read_rcm_ldgm(json_fields& fields, const code_header& header)
{
    return rcm_ldgm({ read_common(fields, header), fields.integer("source_bits"),
                      fields.integer_lists("weights"), header.source });
}

code::sptr rcm::read_rcm_mac(json_fields& fields, const code_header& header)
{
    return rcm_mac({ read_common(fields, header), read_payloads(fields),
                     fields.integers("weights"), fields.flag("paired"), header.source });
}

code::sptr rcm::read_rcm_cis(json_fields& fields, const code_header& header)
{
    return rcm_cis({ read_common(fields, header), read_payloads(fields),
                     fields.integer_lists("weights"), fields.numbers("levels"),
                     header.source });
}

} // namespace gr::jscc
