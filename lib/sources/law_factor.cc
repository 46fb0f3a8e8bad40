// SPDX-License-Identifier: GPL-3.0-or-later
// One user of each of the graph's clusters takes part: a second would repeat the first's
// evidence. The kernels have applied each user's own marginal already, so with its LLR
// m_u,
//     message_u = (what law and the others' evidence_v - m_v say of user u) - m_u.
#include "sources/law_factor.h"
#include "core/laws.h"
#include "sources/law_node.h"

namespace gr::jscc {
namespace {

//! The users from \p first on, within one law, that lead a cluster of the graph.
std::vector<int> leaders_in(int first, int count, int fused_users)
{
    std::vector<int> leaders;
    for (int user = first; user < first + count; ++user)
        if (user % fused_users == 0)
            leaders.push_back(user);
    return leaders;
}

//! The law of \p leaders alone.
std::vector<double> law_of(const std::vector<int>& leaders,
                           const std::vector<double>& law)
{
    const int users = users_of(law);
    std::vector<double> theirs(std::size_t{ 1 } << leaders.size());
    for (std::size_t bits = 0; bits < law.size(); ++bits) {
        std::size_t own = 0;
        for (const int user : leaders)
            own = 2 * own + bit_of(bits, user % users, users);
        theirs[own] += law[bits];
    }
    return theirs;
}

bool are_dependent(const std::vector<double>& law)
{
    double alone = 0;
    for (int user = 0; user < users_of(law); ++user)
        alone += entropy_of(marginal(law, user, 1));
    return alone - entropy_of(law) > 1e-9;
}

class law_factor final : public source_factor
{
public:
    law_factor(std::shared_ptr<const source_kind> source,
               const graph_shape& graph,
               bool learn)
        : d_source(std::move(source)),
          d_law(d_source->fused_law(learn ? loosened(d_source->law) : d_source->law)),
          d_learn(learn && graph.fused_users == 1)
    {
        const int size = users_of(d_law);
        for (int first = 0; first < d_source->users; first += size) {
            const auto leaders = leaders_in(first, size, graph.fused_users);
            if (leaders.size() > 1 && are_dependent(law_of(leaders, d_law)))
                d_groups.push_back({ leaders, law_of(leaders, d_law) });
        }
        for (int user = 0; user < size && !empty(); ++user)
            d_marginals.push_back(prior_llr(d_law, user));
        d_bits = empty() ? 0
                         : *std::max_element(graph.payload_bits.begin(),
                                             graph.payload_bits.end());
        d_steps.assign(size + 2, soft_vector(whole_vectors(d_bits)));
    }

    bool empty() const { return d_groups.empty(); }
    bool owns_law() const override { return d_learn; }

    source_model learnt(const source_model& so_far) const override
    {
        return source_model::joint(d_learn ? d_groups[0].law : d_law, so_far.users());
    }

    void update(const std::vector<llr_vector>& heard,
                std::vector<llr_vector>& messages) override
    {
        // After a row for each user come one of zeros, and one for the answer.
        const soft* zeros = d_steps.end()[-2].data();
        soft* answer = d_steps.back().data();
        d_counts.assign(d_law.size(), 0);
        for (const auto& [users, law] : d_groups) {
            evidence_list all;
            for (const int user : users) {
                soft_vector& steps = d_steps[all.size()];
                const auto end = std::transform(
                    heard[user].begin(), heard[user].end(), steps.begin(),
                    [own = marginal_of(user)](float llr) { return to_soft(llr - own); });
                std::fill(end, steps.end(), 0);
                all.push_back({ zeros, steps.data() });
            }
            for (std::size_t index = 0; index < users.size(); ++index) {
                law_messages(law, all, int(index), d_bits, answer);
                llr_vector& llrs = messages[users[index]];
                std::transform(answer, answer + llrs.size(), llrs.begin(),
                               [own = marginal_of(users[index])](soft steps) {
                                   return to_nats(steps) - own;
                               });
            }
            if (d_learn) {
                const auto counts = expected_combinations(law, all, d_bits);
                std::transform(counts.begin(), counts.end(), d_counts.begin(),
                               d_counts.begin(), std::plus<>());
            }
        }
        if (!d_learn)
            return;
        const auto law = d_source->fused_law(law_from(d_counts));
        for (auto& each : d_groups)
            each.law = law;
    }

private:
    struct group {
        std::vector<int> users;
        std::vector<double> law;
    };

    float marginal_of(int user) const { return d_marginals[user % d_marginals.size()]; }

    std::shared_ptr<const source_kind> d_source;
    std::vector<double> d_law; // as the kernels have it
    bool d_learn;
    std::vector<group> d_groups;
    std::vector<float> d_marginals;
    std::size_t d_bits;
    std::vector<soft_vector> d_steps;
    std::vector<double> d_counts;
};

} // namespace

std::unique_ptr<source_factor> make_law_factor(std::shared_ptr<const source_kind> source,
                                               const graph_shape& graph,
                                               bool learn)
{
    if (graph.fused_users % users_of(source->cluster_law) == 0 ||
        graph.fused_users == source->users)
        return nullptr;
    auto factor = std::make_unique<law_factor>(std::move(source), graph, learn);
    return factor->empty() ? nullptr : std::move(factor);
}

} // namespace gr::jscc
