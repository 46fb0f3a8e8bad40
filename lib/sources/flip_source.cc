// SPDX-License-Identifier: GPL-3.0-or-later
// User 0 is uniform, and each other user is user 0 with bits flipped.
#include "core/laws.h"
#include "core/require.h"
#include "sources/source_kinds.h"

namespace gr::jscc {
namespace {

struct flip_source final : source_kind {
    flip_source(double p, int users)
        : source_kind("flip", users, law_of_copies(0.5, p, users, true), p)
    {
    }

    json arguments() const override { return { { "p", parameter } }; }
    std::string summary() const override { return fmt::format("p = {:g}", parameter); }
    std::optional<source_model> with_p(double p) const override
    {
        return source_model::flip(p, users);
    }
};

} // namespace

source_model source_model::flip(double p, int users)
{
    return make_source<flip_source>(p, users);
}

source_model read_flip(json_fields& fields, std::optional<int> users)
{
    return source_model::flip(fields.number("p"), users.value_or(2));
}

} // namespace gr::jscc
