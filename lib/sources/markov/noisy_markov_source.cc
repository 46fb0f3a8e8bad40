// SPDX-License-Identifier: GPL-3.0-or-later
// A hidden bit s follows a Markov chain, and each user sees it through flips of its own.
// For a cluster of users whose bits x the graph ties together, with belief b(x),
//     evidence = ln sum_x b(x) P(x | s = 1) / sum_x b(x) P(x | s = 0),
//     message(x) = sum_s P(x | s) P(s | the chain and all other clusters' evidence).
#include "core/bits.h"
#include "core/laws.h"
#include "core/require.h"
#include "sources/markov/bcjr.h"
#include "sources/markov/markov_chain.h"
#include "sources/source_kinds.h"

#include <bitset>
#include <numeric>

namespace gr::jscc {
namespace {

source_model noisy_markov(markov_chain chain, int users, double p);

class hidden_chain_factor final : public source_factor
{
public:
    hidden_chain_factor(markov_chain chain,
                        double p,
                        const graph_shape& graph,
                        bool learn)
        : d_graph(graph), d_size(graph.coupled_users), d_chain(std::move(chain)),
          d_p(std::clamp(p, learn ? 1e-3 : least_p, 1 - least_p)), d_learn(learn)
    {
        const auto& bits = graph.payload_bits;
        for (std::size_t first = 0; first < bits.size(); first += d_size)
            d_clusters.push_back(
                { std::vector<llr_vector>(1U << d_size, llr_vector(bits[first])),
                  llr_vector(bits[first]) });
        d_evidence.resize(*std::max_element(bits.begin(), bits.end()));
        d_priors.resize(d_evidence.size());
        d_trellis.start(d_evidence.size(), graph.by_lane);
    }

    bool owns_law() const override { return true; }

    source_model learnt(const source_model& so_far) const override
    {
        return noisy_markov(d_chain, so_far.users(), d_p);
    }

    void update(const std::vector<llr_vector>& evidence,
                std::vector<llr_vector>& messages) override
    {
        tabulate_flips();
        std::fill(d_evidence.begin(), d_evidence.end(), 0.0F);
        for (int index = 0; index < int(d_clusters.size()); ++index) {
            read_beliefs(index, evidence);
            add_evidence(d_clusters[index]);
        }

        if (d_learn) {
            d_trellis.learn(d_chain, d_evidence.data(), d_priors.data());
            d_p = std::clamp(expected_share_of_flips(), least_p, 1 - least_p);
        } else {
            d_trellis.smooth(d_chain, d_evidence.data(), d_priors.data());
        }

        for (int index = 0; index < int(d_clusters.size()); ++index) {
            find_messages(d_clusters[index]);
            write_messages(index, messages);
        }
    }

private:
    static constexpr double least_p = 1e-4; // Its eighth power is still a float.

    struct cluster {
        std::vector<llr_vector> rows; //!< Per combination: beliefs, and then messages.
        llr_vector evidence;          //!< About the hidden bit.
    };

    static float probability_of(float llr)
    {
        return 1 / (1 + std::exp(-std::clamp(llr, -30.0F, 30.0F)));
    }

    int flips(std::size_t bits, int hidden) const
    {
        const auto ones = int(std::bitset<8>(bits).count());
        return hidden != 0 ? d_size - ones : ones;
    }

    void tabulate_flips()
    {
        for (const int hidden : { 0, 1 }) {
            d_given[hidden].clear();
            for (std::size_t bits = 0; bits < 1U << d_size; ++bits)
                d_given[hidden].push_back(
                    float(std::pow(d_p, flips(bits, hidden)) *
                          std::pow(1 - d_p, d_size - flips(bits, hidden))));
        }
    }

    //! As probabilities, up to a factor for each position.
    void read_beliefs(int index, const std::vector<llr_vector>& evidence)
    {
        auto& rows = d_clusters[index].rows;
        if (d_size > 1) {
            d_graph.clusters->read_cluster(index, rows);
        } else {
            std::fill(rows[0].begin(), rows[0].end(), 0.0F);
            rows[1] = evidence[index];
        }
        for (std::size_t i = 0; i < rows[0].size(); ++i) {
            float best = rows[0][i];
            for (const llr_vector& row : rows)
                best = std::max(best, row[i]);
            for (llr_vector& row : rows)
                row[i] = std::exp(std::max(row[i] - best, -60.0F));
        }
    }

    float likelihood(const cluster& own, std::size_t position, int hidden) const
    {
        float sum = 0;
        for (std::size_t bits = 0; bits < own.rows.size(); ++bits)
            sum += own.rows[bits][position] * d_given[hidden][bits];
        return sum;
    }

    void add_evidence(cluster& own)
    {
        for (std::size_t i = 0; i < own.evidence.size(); ++i) {
            own.evidence[i] = std::log(likelihood(own, i, 1) / likelihood(own, i, 0));
            d_evidence[i] += own.evidence[i];
        }
    }

    //! The step of EM for p.
    double expected_share_of_flips() const
    {
        double flipped = 0;
        double all = 0;
        for (const cluster& own : d_clusters) {
            all += double(own.evidence.size()) * d_size;
            for (std::size_t i = 0; i < own.evidence.size(); ++i) {
                const float one = probability_of(d_evidence[i] + d_priors[i]);
                for (const int hidden : { 0, 1 }) {
                    float sum = 0;
                    for (std::size_t bits = 0; bits < own.rows.size(); ++bits)
                        sum += own.rows[bits][i] * d_given[hidden][bits] *
                               float(flips(bits, hidden));
                    const float weight = hidden != 0 ? one : 1 - one;
                    flipped += weight * sum / likelihood(own, i, hidden);
                }
            }
        }
        return flipped / all;
    }

    void find_messages(cluster& own) const
    {
        for (std::size_t i = 0; i < own.evidence.size(); ++i) {
            const float llr = d_priors[i] + d_evidence[i] - own.evidence[i];
            const float one = probability_of(llr);
            const float zero = probability_of(-llr);
            for (std::size_t bits = 0; bits < own.rows.size(); ++bits)
                own.rows[bits][i] =
                    std::log(zero * d_given[0][bits] + one * d_given[1][bits]);
        }
    }

    void write_messages(int index, std::vector<llr_vector>& messages)
    {
        const auto& rows = d_clusters[index].rows;
        if (d_size > 1)
            d_graph.clusters->set_cluster_messages(index, rows);
        else
            std::transform(rows[1].begin(), rows[1].end(), rows[0].begin(),
                           messages[index].begin(), std::minus<>());
    }

    const graph_shape& d_graph;
    int d_size;
    markov_chain d_chain;
    double d_p;
    bool d_learn;
    std::array<log_table, 2> d_given; //!< P(bits | hidden bit).
    std::vector<cluster> d_clusters;
    llr_vector d_evidence, d_priors; //!< Of the hidden bits.
    bcjr d_trellis;
};

class noisy_markov_source final : public source_kind
{
public:
    noisy_markov_source(markov_chain chain, int users, double p)
        : source_kind("noisy-markov",
                      users,
                      law_of_copies(share_of_ones(chain), p, users, false),
                      p),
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
        return fmt::format("{} states, seen with p = {:g}", d_chain.states(), parameter);
    }

    std::optional<source_model> with_p(double p) const override
    {
        return noisy_markov(d_chain, users, p);
    }
    bool is_memoryless() const override { return false; }
    const markov_chain* chain() const override { return &d_chain; }

    std::vector<bit_vector> generate(std::int64_t length,
                                     generator& random) const override
    {
        const bit_vector hidden = walk_chain(d_chain, length, random);
        std::vector<bit_vector> bits;
        while (bits.size() < std::size_t(users)) {
            draw_from_law({ 1 - parameter, parameter }, length, random, bits);
            add_bits(bits.back().data(), hidden.data(), length);
        }
        return bits;
    }

    entropy_range entropy(const std::vector<bool>& members) const override
    {
        const auto copies = int(std::count(members.begin(), members.end(), true));
        const double rate = copies > 0 ? entropy_rate(d_chain, copies, parameter) : 0;
        return { rate, rate };
    }

    std::vector<double> fused_law(std::vector<double> of_position) const override
    {
        return uniform_like(of_position);
    }

private:
    std::unique_ptr<source_factor> make_factor(const graph_shape& graph,
                                               bool learn) const override
    {
        return std::make_unique<hidden_chain_factor>(d_chain, parameter, graph, learn);
    }

    markov_chain d_chain;
};

source_model noisy_markov(markov_chain chain, int users, double p)
{
    return make_source<noisy_markov_source>(std::move(chain), users, p);
}

} // namespace

source_model read_noisy_markov(json_fields& fields, std::optional<int> users)
{
    return noisy_markov(read_chain(fields), users.value_or(2), fields.number("p"));
}

} // namespace gr::jscc
