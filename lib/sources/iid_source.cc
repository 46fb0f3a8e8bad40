// SPDX-License-Identifier: GPL-3.0-or-later
// Independent users, who may favour one value.
#include "core/laws.h"
#include "core/require.h"
#include "sources/source_kinds.h"

namespace gr::jscc {
namespace {

struct iid_source final : source_kind {
    iid_source(double p0, int users) : source_kind("iid", users, { p0, 1 - p0 }, p0) {}

    json arguments() const override { return { { "p0", parameter } }; }
    std::string summary() const override { return fmt::format("P(0) = {:g}", parameter); }
};

} // namespace

source_model source_model::iid(double p0, int users)
{
    require_range("p0", p0, 0, 1);
    return make_source<iid_source>(p0, users);
}

source_model read_iid(json_fields& fields, std::optional<int> users)
{
    return source_model::iid(fields.number("p0"), users.value_or(2));
}

} // namespace gr::jscc
