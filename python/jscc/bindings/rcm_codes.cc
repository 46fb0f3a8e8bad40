// SPDX-License-Identifier: GPL-3.0-or-later
#include "constructors.h"

#include <gnuradio/jscc/rcm_multiuser.h>

namespace gr::jscc::python {
namespace {

using bit_counts = one_or_list<std::int64_t>;

//! A number stands for each of \p count; a list must have that many entries, if it is
//! given.
std::vector<std::int64_t> payloads(const bit_counts& given,
                                   std::optional<int> count,
                                   int fallback,
                                   const char* name)
{
    require_range(name, count.value_or(fallback), 1, source_model::max_clustered_users);
    auto each = listed(given);
    each.resize(given.index() == 0 ? count.value_or(fallback) : each.size(),
                each.empty() ? 0 : each[0]);
    require(!count || each.size() == std::size_t(*count),
            "source_bits has {} entries, but {} is {}", each.size(), name,
            count.value_or(0));
    return each;
}

//! Not in one pair of braces: if a later field throws, GCC 12 destroys the base twice.
template <typename Parameters>
Parameters with_common(rcm_parameters common)
{
    Parameters parameters;
    static_cast<rcm_parameters&>(parameters) = std::move(common);
    return parameters;
}

void bind_rcm_ldgm(py::module_& module)
{
    module.def(
        "rcm_ldgm",
        [](std::int64_t source_bits, std::int64_t symbols,
           const one_or_list<std::vector<int>>& weights, std::int64_t parities,
           int parity_degree, double amplitude, const std::string& construction,
           double p0, const py::object& channel, std::optional<int> crc_bits,
           std::optional<int> lifting, const py::object& seed, const std::string& name,
           const py::object& source) {
            require(p0 == 0.5 || source.is_none(), "give p0 or source, not both");
            auto parameters = with_common<rcm_ldgm_parameters>({ symbols,
                                                                 parities,
                                                                 parity_degree,
                                                                 amplitude,
                                                                 construction,
                                                                 only_channel(channel),
                                                                 crc_bits,
                                                                 lifting,
                                                                 0,
                                                                 {} });
            parameters.source_bits = source_bits;
            parameters.weights = listed(weights);
            parameters.source = to_source(source, 1).value_or(source_model::iid(p0, 1));
            return build(rcm_ldgm, parameters, seed, name);
        },
        "source_bits"_a, "symbols"_a, "weights"_a, "parities"_a = 0,
        "parity_degree"_a = 3, "amplitude"_a = 2.0, "construction"_a = "balanced",
        "p0"_a = 0.5, "channel"_a = 24.15, "crc_bits"_a = py::none(),
        "lifting"_a = py::none(), "seed"_a = 0, "name"_a = "", "source"_a = py::none(),
        R"(Rate-compatible modulation with LDGM parities, for one user.

symbols: sums and parities together; even. Their mean energy is 1 for the design source.
weights: each sum holds +w and -w times a bit for each w. They may add up to 127. A list
    of lists gives each layer its own; the last serves all further layers.
parities, parity_degree, amplitude: how many there are, how many each bit is in, and their
    size in units of the weights.
construction: "balanced" gives the weakest bits the largest weights. "separated" also keeps the
    bits of a sum in different parities, which lowers the error floor. Or "published".
p0, channel: the design point: the probability of a 0, and an SNR or a channel_model.
source: a source_model in place of p0. The decoder follows a Markov source's trellis.
lifting: 1, or 32 for a faster, quasi-cyclic graph. By default 32, if the frame is long
    and its payload and CRC bits are a multiple of that.
crc_bits, seed: as for gmac_ldpc.)");
}

void bind_rcm_mac(py::module_& module)
{
    module.def(
        "rcm_mac",
        [](const bit_counts& source_bits, std::int64_t symbols,
           const std::vector<int>& weights, std::int64_t parities, int parity_degree,
           double amplitude, std::optional<int> users, bool paired,
           const std::string& construction, double p0, const py::object& channel,
           std::optional<int> crc_bits, std::optional<int> lifting,
           const py::object& seed, const std::string& name) {
            const auto each = payloads(source_bits, users, 2, "users");
            auto parameters = with_common<rcm_mac_parameters>({ symbols,
                                                                parities,
                                                                parity_degree,
                                                                amplitude,
                                                                construction,
                                                                only_channel(channel),
                                                                crc_bits,
                                                                lifting,
                                                                0,
                                                                {} });
            parameters.source_bits = each;
            parameters.weights = weights;
            parameters.paired = paired;
            parameters.source = source_model::iid(p0, int(each.size()));
            return build(rcm_mac, parameters, seed, name);
        },
        "source_bits"_a, "symbols"_a, "weights"_a, "parities"_a = 0,
        "parity_degree"_a = 3, "amplitude"_a = 2.0, "users"_a = py::none(),
        "paired"_a = false, "construction"_a = "balanced", "p0"_a = 0.5,
        "channel"_a = 24.4, "crc_bits"_a = py::none(), "lifting"_a = py::none(),
        "seed"_a = 0, "name"_a = "",
        R"(RCM for 2 to 256 independent users on one channel.

source_bits: a list with each user's payload, or one number and users. Energy and parities
    are shared in proportion.
paired: each +w and its -w belong to one user. Only then, and with at most 5 weights, may
    the users' gains differ or fade.
The other arguments are those of rcm_ldgm.)");
}

void bind_rcm_cis(py::module_& module)
{
    module.def(
        "rcm_cis",
        [](const bit_counts& source_bits, std::int64_t symbols,
           const std::vector<std::vector<int>>& weights, std::int64_t parities,
           int parity_degree, double amplitude,
           const std::optional<std::vector<double>>& levels, std::optional<int> clusters,
           const std::string& construction, const py::object& source,
           const py::object& channel, std::optional<int> crc_bits,
           std::optional<int> lifting, const py::object& seed, const std::string& name) {
            auto parameters = with_common<rcm_cis_parameters>({ symbols,
                                                                parities,
                                                                parity_degree,
                                                                amplitude,
                                                                construction,
                                                                only_channel(channel),
                                                                crc_bits,
                                                                lifting,
                                                                0,
                                                                {} });
            parameters.source_bits = payloads(source_bits, clusters, 1, "clusters");
            parameters.weights = weights;
            parameters.levels = levels.value_or(std::vector<double>());
            const auto size = static_cast<int>(weights.size()),
                       users = size * static_cast<int>(parameters.source_bits.size());
            if (size >= 2 && size <= rcm_cis_parameters::max_cluster)
                parameters.source =
                    to_source(source, source_model::hidden(0.001, size, users));
            return build(rcm_cis, parameters, seed, name);
        },
        "source_bits"_a, "symbols"_a, "weights"_a, "parities"_a = 0,
        "parity_degree"_a = 3, "amplitude"_a = 2.0, "levels"_a = py::none(),
        "clusters"_a = py::none(), "construction"_a = "balanced", "source"_a = 0.001,
        "channel"_a = 18.85, "crc_bits"_a = py::none(), "lifting"_a = py::none(),
        "seed"_a = 0, "name"_a = "",
        R"(RCM for clusters of 2 to 6 correlated users on one channel.

source_bits: each user's payload; or a list with one for each independent cluster.
weights: a row for each user of a cluster. The rows must tell the users apart.
levels: a cluster's users send their parities in the same symbols; in symbol j, user l has
    amplitude * levels[(l + j) % users]. By default 1, 2, 4, ...
source: the p of source_model.hidden, a cluster's joint law, or a source_model.
The other arguments are those of rcm_ldgm.)");
}

} // namespace

void bind_rcm_codes(py::module_& module)
{
    bind_rcm_ldgm(module);
    bind_rcm_mac(module);
    bind_rcm_cis(module);
}

} // namespace gr::jscc::python
