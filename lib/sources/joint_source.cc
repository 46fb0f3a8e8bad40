// SPDX-License-Identifier: GPL-3.0-or-later
// Any law of the users' bits at one position.
#include "core/bits.h"
#include "core/laws.h"
#include "core/require.h"
#include "sources/source_kinds.h"

namespace gr::jscc {
namespace {

struct joint_source final : source_kind {
    joint_source(std::vector<double> law, int users)
        : source_kind("joint", users, std::move(law))
    {
    }

    json arguments() const override { return { { "law", cluster_law } }; }
    std::string summary() const override
    {
        return fmt::format("law {:.3g}", fmt::join(law, " "));
    }
};

} // namespace

source_model source_model::joint(std::vector<double> law, std::optional<int> users)
{
    const int cluster = std::min(users_of(law), max_users);
    require(law.size() == std::size_t{ 1 } << cluster,
            "law has {} entries, but needs 2, 4, 8, ... {}: one per combination of bits",
            law.size(), 1 << max_users);
    for (const double probability : law)
        require_range("a probability in law", probability, 0, 1);
    const double sum = std::accumulate(law.begin(), law.end(), 0.0);
    require(std::abs(sum - 1) < 1e-6, "law sums to {:.7g}, but must sum to 1", sum);
    return make_source<joint_source>(std::move(law), users.value_or(cluster));
}

source_model source_model::measure(const std::vector<bit_vector>& bits)
{
    require_range("users", bits.size(), 1U, unsigned{ max_users });
    std::vector<double> law(std::size_t{ 1 } << bits.size());
    const std::size_t length = bits[0].size();
    require(length > 0, "there are no bits to measure");
    for (const auto& user : bits) {
        require(user.size() == length, "the users have {} and {} bits, but must be equal",
                length, user.size());
        require_bits(user.data(), length);
    }
    for (std::size_t i = 0; i < length; ++i) {
        std::size_t combination = 0;
        for (const auto& user : bits)
            combination = 2 * combination + user[i];
        law[combination] += 1;
    }
    for (auto& count : law)
        count /= static_cast<double>(length);
    return joint(law);
}

source_model read_joint(json_fields& fields, std::optional<int> users)
{
    return source_model::joint(fields.numbers("law"), users);
}

} // namespace gr::jscc
