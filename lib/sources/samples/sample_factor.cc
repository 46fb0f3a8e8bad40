// SPDX-License-Identifier: GPL-3.0-or-later
#include "sources/samples/sample_factor.h"
#include "core/laws.h"
#include "sources/markov/bcjr.h"
#include "sources/samples/carry_trellis.h"

#include <array>
#include <numeric>
#include <utility>

namespace gr::jscc {
namespace {

//! A law for each block, from the shares that were \p seen in all blocks.
void find_local_laws(const std::vector<double>& law,
                     const std::vector<float>& seen,
                     std::vector<float>& laws)
{
    const auto size = std::ptrdiff_t(law.size());
    const auto blocks = std::ptrdiff_t(seen.size()) / size;
    laws.resize(seen.size());
    double agreement = 0, variance = 1e-9;
    for (std::ptrdiff_t block = 0; block < blocks; ++block) {
        for (std::ptrdiff_t offset = 0; offset < size; ++offset) {
            double near = 0;
            for (const int apart : { -3, -2, -1, 1, 2, 3 })
                if (block + apart >= 0 && block + apart < blocks)
                    near += (seen[(block + apart) * size + offset] - law[offset]) * 4 /
                            (7 << std::abs(apart));
            laws[block * size + offset] = float(near);
            agreement +=
                near * (seen[block * size + offset] - law[offset]) / (law[offset] + 1e-6);
            variance += near * near / (law[offset] + 1e-6);
        }
    }
    const double shrinkage = std::clamp(agreement / variance, 0.0, 0.97);
    for (std::size_t index = 0; index < laws.size(); ++index)
        laws[index] = float(std::max(law[index % size] + shrinkage * laws[index], 0.0));
}

class sample_factor final : public source_factor
{
public:
    sample_factor(const sample_differences& model, const graph_shape& graph, bool learn)
        : d_model(model), d_graph(graph), d_learn(learn), d_trellis(model),
          d_pairs(graph.payload_bits.size()), d_leader(graph.payload_bits[0])
    {
        if (learn)
            d_model.law = loosened(model.law);
        for (std::size_t user = 1; user < d_pairs.size(); ++user) {
            pair_state& pair = d_pairs[user];
            pair.samples = std::min(graph.payload_bits[0], graph.payload_bits[user]) /
                           model.sample_bits;
            pair.rows.assign(is_coupled(user) ? 4 : 2,
                             llr_vector(pair.samples * model.sample_bits));
            for (std::size_t first = 0; first < pair.samples; first += widest_vector)
                pair.seen.insert(pair.seen.end(), d_model.law.begin(), d_model.law.end());
        }
        d_cluster.assign(is_coupled(1) ? 1 << graph.coupled_users : 0,
                         llr_vector(d_leader.size()));
        d_cluster_messages = d_cluster;
        for (const double change : model.changes) {
            auto& plane = d_planes.emplace_back();
            plane.chain = { { { 1 - change, change }, { change, 1 - change } },
                            { 0, 1 } };
            plane.messages.resize(d_leader.size() / model.sample_bits);
            plane.trellis.start(plane.messages.size());
        }
    }

    source_model learnt(const source_model& so_far) const override
    {
        return source_model::samples(d_model, so_far.users());
    }

    void update(const std::vector<llr_vector>& evidence,
                std::vector<llr_vector>& messages) override
    {
        std::transform(evidence[0].begin(), evidence[0].end(), messages[0].begin(),
                       d_leader.begin(), std::plus<>());
        d_counts.assign(d_model.law.size(), 0);
        follow_planes();
        double samples = 0;
        for (std::size_t user = 1; user < d_pairs.size(); ++user) {
            if (!is_coupled(user))
                update_apart(d_pairs[user], evidence[user], messages[user]);
            samples += double(d_pairs[user].samples);
        }
        if (is_coupled(1))
            update_cluster();
        for (std::size_t i = 0; i < d_leader.size(); ++i)
            messages[0][i] = limited(d_leader[i] - evidence[0][i], sure_llr);
        if (!d_learn || samples == 0)
            return;
        const double inside = std::accumulate(d_counts.begin(), d_counts.end(), 0.0);
        d_model.law = law_from(d_counts);
        d_model.outliers = std::clamp(1 - inside / samples, 1e-4, 0.999);
    }

private:
    //! User 0 and one other.
    struct pair_state {
        std::size_t samples = 0;
        std::vector<llr_vector>
            rows; //!< As carry_trellis::values: the evidence, then the messages.
        std::vector<float> seen; //!< Per block and difference: its share.
    };

    //! One bit of user 0's samples, along the frame.
    struct plane_state {
        markov_chain chain;
        bcjr trellis;
        llr_vector messages;
    };

    bool is_coupled(std::size_t user) const { return int(user) < d_graph.coupled_users; }

    void follow_planes()
    {
        for (std::size_t power = 0; power < d_planes.size(); ++power) {
            auto& [chain, trellis, messages] = d_planes[power];
            float* bits = &d_leader[sample_differences::place_of(int(power))];
            const std::size_t stride = d_model.sample_bits;
            d_work.resize(messages.size());
            for (std::size_t sample = 0; sample < messages.size(); ++sample)
                d_work[sample] = bits[sample * stride] - messages[sample];
            trellis.smooth(chain, d_work.data(), messages.data());
            for (std::size_t sample = 0; sample < messages.size(); ++sample)
                bits[sample * stride] = d_work[sample] + messages[sample];
        }
    }

    void update_apart(pair_state& pair, const llr_vector& evidence, llr_vector& messages)
    {
        llr_vector& of_leader = pair.rows[0];
        for (std::size_t i = 0; i < of_leader.size(); ++i) {
            d_leader[i] -= of_leader[i];
            of_leader[i] = d_leader[i];
        }
        std::copy_n(evidence.begin(), of_leader.size(), pair.rows[1].begin());
        weigh(pair);
        std::transform(of_leader.begin(), of_leader.end(), d_leader.begin(),
                       d_leader.begin(), std::plus<>());
        std::copy(pair.rows[1].begin(), pair.rows[1].end(), messages.begin());
    }

    void update_cluster()
    {
        const int size = d_graph.coupled_users;
        const auto row_of = [&](std::size_t combination, int user) {
            return 2 * bit_of(combination, 0, size) + bit_of(combination, user, size);
        };
        const auto add_messages = [&](int user, float sign) {
            for (std::size_t combination = 0; combination < d_cluster.size();
                 ++combination) {
                const llr_vector& row = d_pairs[user].rows[row_of(combination, user)];
                for (std::size_t i = 0; i < row.size(); ++i)
                    d_cluster_messages[combination][i] += sign * row[i];
            }
        };
        d_graph.clusters->read_cluster(0, d_cluster);
        for (int user = 1; user < size; ++user) {
            add_messages(user, -1);
            std::array<bool, 4> begun{};
            for (std::size_t combination = 0; combination < d_cluster.size();
                 ++combination) {
                llr_vector& row = d_pairs[user].rows[row_of(combination, user)];
                const bool adds = std::exchange(begun[row_of(combination, user)], true);
                for (std::size_t i = 0; i < row.size(); ++i) {
                    const float log =
                        d_cluster[combination][i] + d_cluster_messages[combination][i];
                    row[i] = adds ? log_add(row[i], log) : log;
                }
            }
            weigh(d_pairs[user]);
            add_messages(user, 1);
        }
        d_graph.clusters->set_cluster_messages(0, d_cluster_messages);
    }

    //! Turns the evidence in a pair's rows into messages, a block of samples at a time.
    void weigh(pair_state& pair)
    {
        const std::size_t bits = d_model.sample_bits, size = d_model.law.size();
        d_trellis.joint = pair.rows.size() == 4;
        d_trellis.escape = float(std::ldexp(d_model.outliers, -d_model.sample_bits));
        find_local_laws(d_model.law, pair.seen, d_laws);
        for (std::size_t first = 0; first < pair.samples; first += widest_vector) {
            const std::size_t used = std::min(widest_vector, pair.samples - first);
            const auto for_each_value = [&](auto visit) {
                for (std::size_t power = 0; power < bits; ++power) {
                    const std::size_t place =
                        first * bits + sample_differences::place_of(int(power));
                    for (std::size_t row = 0; row < pair.rows.size(); ++row) {
                        float* lanes =
                            &d_trellis.values[(carry_trellis::entries * power + row) *
                                              widest_vector];
                        for (std::size_t lane = 0; lane < used; ++lane)
                            visit(lanes[lane], pair.rows[row][place + lane * bits]);
                    }
                }
            };
            const std::size_t own = first / widest_vector * size;
            for (std::size_t offset = 0; offset < size; ++offset)
                d_trellis.law[offset] =
                    float((1 - d_model.outliers) * d_laws[own + offset] + 1e-12);
            for_each_value([](float& value, float evidence) { value = evidence; });
            d_trellis.run(used);
            for_each_value([](float value, float& message) { message = value; });
            for (std::size_t offset = 0; offset < size; ++offset) {
                const float* lanes = &d_trellis.counts[offset * widest_vector];
                const float count = std::accumulate(lanes, lanes + widest_vector, 0.0F);
                d_counts[offset] += count;
                pair.seen[own + offset] = count / float(used);
            }
        }
    }

    sample_differences d_model;
    const graph_shape& d_graph;
    bool d_learn;
    carry_trellis d_trellis;
    std::vector<pair_state> d_pairs; // by the other user
    std::vector<plane_state> d_planes;
    llr_vector d_leader; // user 0's posteriors
    std::vector<llr_vector> d_cluster, d_cluster_messages;
    std::vector<double> d_counts;
    std::vector<float> d_laws, d_work;
};

} // namespace

std::unique_ptr<source_factor>
make_sample_factor(const sample_differences& model, const graph_shape& graph, bool learn)
{
    return std::make_unique<sample_factor>(model, graph, learn);
}

} // namespace gr::jscc
