// SPDX-License-Identifier: GPL-3.0-or-later
// User 0 follows a hidden Markov chain, and each other user is user 0 with bits flipped.
#include "core/bits.h"
#include "core/laws.h"
#include "core/require.h"
#include "sources/markov/bcjr.h"
#include "sources/markov/markov_chain.h"
#include "sources/source_kinds.h"

namespace gr::jscc {
namespace {

//! The chain, with its share of ones, as a factor on user 0. The flips are the kernels'.
class chain_factor final : public source_factor
{
public:
    chain_factor(markov_chain chain, const graph_shape& graph, bool learn)
        : d_chain(std::move(chain)), d_learn(learn)
    {
        d_trellis.start(graph.payload_bits[0], graph.by_lane);
    }

    void update(const std::vector<llr_vector>& evidence,
                std::vector<llr_vector>& messages) override
    {
        if (d_learn)
            d_trellis.learn(d_chain, evidence[0].data(), messages[0].data());
        else
            d_trellis.smooth(d_chain, evidence[0].data(), messages[0].data());
    }

    source_model learnt(const source_model& so_far) const override
    {
        return source_model::markov(d_chain, so_far.users(), so_far.disagreement());
    }

private:
    markov_chain d_chain;
    bool d_learn;
    bcjr d_trellis;
};

class markov_source final : public source_kind
{
public:
    markov_source(markov_chain chain, int users, double p)
        : source_kind(
              "markov", users, law_of_copies(share_of_ones(chain), p, users, true), p),
          d_chain(std::move(chain))
    {
    }

    json arguments() const override
    {
        json fields = chain_to_json(d_chain);
        fields["p"] = parameter;
        return fields;
    }

    std::string summary() const override
    {
        return fmt::format("{} states", d_chain.states()) +
               (users > 1 ? fmt::format(", p = {:g}", parameter) : "");
    }

    std::optional<source_model> with_p(double p) const override
    {
        return source_model::markov(d_chain, users, p);
    }
    bool is_memoryless() const override { return false; }
    const markov_chain* chain() const override { return &d_chain; }

    std::vector<bit_vector> generate(std::int64_t length,
                                     generator& random) const override
    {
        std::vector<bit_vector> bits{ walk_chain(d_chain, length, random) };
        while (bits.size() < std::size_t(users)) {
            draw_from_law({ 1 - parameter, parameter }, length, random, bits);
            add_bits(bits.back().data(), bits[0].data(), length);
        }
        return bits;
    }

    entropy_range entropy(const std::vector<bool>& members) const override
    {
        const auto copies = int(std::count(members.begin() + 1, members.end(), true));
        double rate = 0;
        if (members[0])
            rate = entropy_rate(d_chain, 1, 0) +
                   copies * entropy_of({ parameter, 1 - parameter });
        else if (copies > 0)
            rate = entropy_rate(d_chain, copies, parameter);
        return { rate, rate };
    }

    std::vector<double> fused_law(std::vector<double> of_position) const override
    {
        const int size = users_of(of_position);
        return size == users
                   ? law_of_copies(0.5, disagreement_in(of_position), size, true)
                   : uniform_like(of_position);
    }

private:
    std::unique_ptr<source_factor> make_factor(const graph_shape& graph,
                                               bool learn) const override
    {
        return std::make_unique<chain_factor>(d_chain, graph, learn);
    }

    markov_chain d_chain;
};

} // namespace

source_model source_model::markov(markov_chain chain, int users, double p)
{
    return make_source<markov_source>(std::move(chain), users, p);
}

source_model source_model::fit_markov(const bit_vector& bits, int states)
{
    require_range("states", states, 1, markov_chain::max_states);
    require(!bits.empty(), "there are no bits to fit");
    require_bits(bits.data(), bits.size());
    return markov(fit_chain(bits, states));
}

source_model read_markov(json_fields& fields, std::optional<int> users)
{
    return source_model::markov(read_chain(fields), users.value_or(1),
                                fields.has("p") ? fields.number("p") : 0);
}

} // namespace gr::jscc
