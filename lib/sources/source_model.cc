// SPDX-License-Identifier: GPL-3.0-or-later
// The public face of a source_kind, and the reading of the table.
#include "core/laws.h"
#include "core/require.h"
#include "sources/source_kinds.h"

#include <algorithm>

namespace gr::jscc {

json source_to_json(const source_model& source)
{
    json fields{ { "kind", source.kind() } };
    fields.update(source.model().arguments());
    fields["users"] = source.users();
    return fields;
}

source_model read_source(json_fields fields)
{
    struct row {
        std::string name;
        source_model (*read)(json_fields&, std::optional<int>);
    };
#define JSCC_ROW(name, reader) { name, reader },
    static const std::vector<row> table{ JSCC_SOURCE_KINDS(JSCC_ROW) };
#undef JSCC_ROW
    const std::string name = fields.text("kind");
    const row& kind = find_by_name(table, "source.kind", name);
    const auto users =
        fields.has("users") ? std::optional(fields.integer("users")) : std::nullopt;
    source_model source = kind.read(fields, users);
    fields.finish();
    return source;
}

source_model source_model::from_json(const std::string& text)
{
    const json fields = json::parse(text, nullptr, false);
    require(!fields.is_discarded(), "the source is not valid JSON");
    return read_source({ fields, "source" });
}

std::string source_model::to_json() const { return source_to_json(*this).dump(); }

const std::string& source_model::kind() const { return d_model->name; }
std::string source_model::summary() const { return d_model->summary(); }
double source_model::parameter() const { return d_model->parameter; }
bool source_model::has_p() const { return d_model->with_p(0).has_value(); }
int source_model::users() const { return d_model->users; }
int source_model::cluster() const { return users_of(cluster_law()); }
const std::vector<double>& source_model::law() const { return d_model->law; }
const std::vector<double>& source_model::cluster_law() const
{
    return d_model->cluster_law;
}
bool source_model::is_memoryless() const { return d_model->is_memoryless(); }

const markov_chain& source_model::chain() const
{
    static const markov_chain none;
    return d_model->chain() != nullptr ? *d_model->chain() : none;
}

const sample_differences& source_model::differences() const
{
    static const sample_differences none;
    return d_model->differences() != nullptr ? *d_model->differences() : none;
}

source_model source_model::with_p(double p) const
{
    const auto same = d_model->with_p(p);
    return same ? *same : flip(p, users());
}

double source_model::entropy() const
{
    return d_model->entropy(std::vector<bool>(users(), true)).least;
}

double source_model::conditional_entropy(const std::vector<int>& group) const
{
    std::vector<bool> others(users(), true);
    for (const int user : group) {
        require_range("user", user, 0, users() - 1);
        others[user] = false;
    }
    return std::max(0.0, entropy() - d_model->entropy(others).most);
}

double source_model::disagreement() const
{
    const int size = std::min(std::max(cluster(), 2), users());
    return disagreement_in(marginal(cluster_law(), 0, size));
}

std::vector<bit_vector>
source_model::generate(std::int64_t length, std::uint64_t seed, std::uint64_t frame) const
{
    require_range("length", length, 0, 1 << 30);
    generator random(seed, purpose::source, frame);
    return d_model->generate(length, random);
}

} // namespace gr::jscc
