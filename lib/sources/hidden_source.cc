// SPDX-License-Identifier: GPL-3.0-or-later
// Each cluster of users sees a uniform source of its own, each user through its own
// flips.
#include "core/laws.h"
#include "core/require.h"
#include "sources/source_kinds.h"

namespace gr::jscc {
namespace {

struct hidden_source final : source_kind {
    hidden_source(double p, int cluster, int users)
        : source_kind("hidden", users, law_of_copies(0.5, p, cluster, false), p),
          cluster(cluster)
    {
    }

    json arguments() const override
    {
        return { { "p", parameter }, { "cluster", cluster } };
    }
    std::string summary() const override
    {
        return cluster == 1
                   ? "independent"
                   : fmt::format("p = {:g} in clusters of {}", parameter, cluster);
    }
    std::optional<source_model> with_p(double p) const override
    {
        return source_model::hidden(p, cluster, users);
    }

    int cluster;
};

} // namespace

source_model source_model::hidden(double p, int cluster, std::optional<int> users)
{
    return make_source<hidden_source>(p, cluster, users.value_or(cluster));
}

source_model read_hidden(json_fields& fields, std::optional<int> users)
{
    return source_model::hidden(fields.number("p"), fields.integer("cluster"), users);
}

} // namespace gr::jscc
