// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rcm/bit_nodes.h"

#include "codes/rcm/common_bits.h"
#include "codes/rcm/sum_checks.h"
#include "core/laws.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::jscc::rcm {
namespace {

//! More nats than a bit's checks can bring against it.
constexpr float ruled_out = 500;

void add_to(float* values, int count, float change)
{
    if (change != 0)
        std::for_each(values, values + count,
                      [change](float& value) { value += change; });
}

//! Empty if nothing was seen.
std::vector<double> if_any(const std::vector<double>& counts)
{
    return std::accumulate(counts.begin(), counts.end(), 0.0) > 0 ? counts
                                                                  : std::vector<double>();
}

class single_bits final : public bit_nodes
{
public:
    explicit single_bits(const sum_graph& graph)
        : d_graph(graph), d_posteriors(graph.columns)
    {
        for (int column = 0; column < graph.columns && graph.has_profile; ++column)
            d_profile.push_back(std::log(float(graph.means[0][column]) /
                                         float(mean_unit - graph.means[0][column])));
    }

    void reset(const std::vector<bool>& heard,
               const std::map<int, bit_vector>& known) override
    {
        d_heard = heard;
        d_priors.assign(heard.size(), 0);
        d_posteriors.clear();
        std::copy(d_profile.begin(), d_profile.end(), d_posteriors.data());
        for (std::size_t user = 0; user < heard.size(); ++user)
            if (!heard[user])
                add_to(bits_of(user), d_graph.senders[user].covered, -ruled_out);
        for (const auto& [user, bits] : known)
            if (heard[user])
                std::transform(bits.begin(), bits.end(), bits_of(user), [](auto bit) {
                    return bit != 0 ? ruled_out : -ruled_out;
                });
    }

    void assume(const std::vector<double>& law) override
    {
        for (std::size_t user = 0; user < d_priors.size() && d_profile.empty(); ++user) {
            const float prior = prior_llr(law, static_cast<int>(user));
            add_to(bits_of(user), d_graph.senders[user].payload,
                   prior - std::exchange(d_priors[user], prior));
        }
    }

    std::vector<double> count() override
    {
        const auto [least, most] = std::minmax_element(d_priors.begin(), d_priors.end());
        if (*most - *least > 1e-3F)
            return {};
        std::vector<double> counts(2);
        for (std::size_t user = 0; user < d_heard.size(); ++user) {
            const int payload = d_heard[user] ? d_graph.senders[user].payload : 0;
            const double ones =
                std::min<double>(expected_ones(bits_of(user), payload), payload);
            counts = { counts[0] + payload - ones, counts[1] + ones };
        }
        return if_any(counts);
    }

    void sweep(layer_state& state, float damping) override
    {
        sweep_sums(state, d_posteriors.data(), damping);
    }
    void predict(layer_state& state) override
    {
        predict_sums(state, d_posteriors.data());
    }
    float* llrs(int /*member*/) override { return d_posteriors.data(); }

private:
    float* bits_of(std::size_t user)
    {
        return d_posteriors.data() + d_graph.senders[user].first_column;
    }

    const sum_graph& d_graph;
    padded_floats d_posteriors;
    std::vector<float> d_profile, d_priors;
    std::vector<bool> d_heard;
};

class joint_bits final : public bit_nodes, cluster_beliefs
{
public:
    explicit joint_bits(const sum_graph& graph)
        : d_graph(graph), d_size(graph.cluster_size),
          d_values(std::size_t{ 1 } << d_size), d_totals(d_size, graph.columns),
          d_llrs(d_totals.pitch * d_size), d_messages(graph.senders.size() / d_size)
    {
    }

    void reset(const std::vector<bool>& heard,
               const std::map<int, bit_vector>& known) override
    {
        d_totals.logs.clear();
        d_llrs_state = stale;
        for (auto& rows : d_messages)
            rows.clear();
        d_heard.assign(heard.size() / d_size, 0);
        d_priors.assign(d_heard.size() * d_values, 0);
        for (std::size_t user = 0; user < heard.size(); ++user) {
            const sender& own = d_graph.senders[user];
            d_heard[user / d_size] = 2 * d_heard[user / d_size] + (heard[user] ? 1 : 0);
            const auto given = known.find(static_cast<int>(user));
            for (std::size_t value = 0; value < d_values; ++value) {
                // A CRC bit looks like a position at which all agree.
                if (value != 0 && (value != d_values - 1 || !heard[user]))
                    add_to(d_totals.of(value) + own.crc_column, d_graph.crc_bits,
                           -ruled_out);
                float* logs = d_totals.of(value) + own.first_column;
                const int bit = bit_of(value, own.member, d_size);
                if (!heard[user])
                    add_to(logs, own.payload, -ruled_out * float(bit));
                for (int i = 0; i < own.payload && heard[user] && given != known.end();
                     ++i)
                    logs[i] -= given->second[i] == bit ? 0 : ruled_out;
            }
        }
    }

    void assume(const std::vector<double>& law) override
    {
        settle_and_forget();
        d_law = marginal(law, 0, d_size);
        for (std::size_t cluster = 0; cluster < d_heard.size(); ++cluster) {
            const auto whole = marginal(law, static_cast<int>(cluster) * d_size, d_size);
            const auto close = [](double one, double other) {
                return std::abs(one - other) < 1e-9;
            };
            d_alike = cluster == 0 || (d_alike && std::equal(whole.begin(), whole.end(),
                                                             d_law.begin(), close));
            std::vector<double> heard(d_values);
            for (std::size_t value = 0; value < d_values; ++value)
                heard[value & d_heard[cluster]] += whole[value];
            const auto logs = log_law(heard);
            const sender& leader = d_graph.senders[cluster * d_size];
            for (std::size_t value = 0; value < d_values; ++value)
                add_to(d_totals.of(value) + leader.first_column, leader.payload,
                       logs[value] - std::exchange(d_priors[cluster * d_values + value],
                                                   logs[value]));
        }
    }

    std::vector<double> count() override
    {
        settle();
        if (!d_alike)
            return {};
        std::vector<double> counts(d_values);
        for (std::size_t cluster = 0; cluster < d_heard.size(); ++cluster)
            if (const sender& leader = d_graph.senders[cluster * d_size];
                d_heard[cluster] == d_values - 1)
                count_combinations(d_totals, leader.first_column, leader.payload,
                                   counts.data());
        return if_any(counts);
    }

    bool start_messages(std::vector<layer_state>& layers) override
    {
        if (!d_alike || std::count(d_heard.begin(), d_heard.end(), d_values - 1) !=
                            std::ptrdiff_t(d_heard.size()))
            return false;
        settle_and_forget();
        if (!d_common)
            d_common.emplace(d_graph);
        return d_common->decode(d_law, layers, d_totals);
    }

    void sweep(layer_state& state, float damping) override
    {
        settle_and_forget();
        sweep_joint_sums(state, d_totals, damping);
    }
    void predict(layer_state& state) override
    {
        settle();
        predict_joint_sums(state, d_totals);
    }

    float* llrs(int member) override
    {
        if (d_llrs_state == stale) {
            marginalise(d_totals, d_llrs.data());
            d_before = d_llrs;
            d_llrs_state = fresh;
        }
        return &d_llrs[member * d_totals.pitch];
    }

    void changed() override { d_llrs_state = altered; }

    void settle() override
    {
        if (d_llrs_state != altered)
            return;
        add_changes(d_totals, d_llrs.data(), d_before.data());
        d_llrs_state = stale;
    }

    cluster_beliefs* clusters() override { return this; }

    // A member who is not heard has the bit 0 in the graph, but to a source it may have
    // either.
    void read_cluster(int cluster, std::vector<llr_vector>& logs) override
    {
        settle();
        const auto& messages = d_messages[cluster];
        for (std::size_t value = 0; value < d_values; ++value) {
            const std::size_t heard = value & d_heard[cluster];
            const float* totals = totals_of(cluster, heard);
            for (std::size_t i = 0; i < logs[value].size(); ++i)
                logs[value][i] = totals[i] - (messages.empty() ? 0 : messages[heard][i]);
        }
    }

    void set_cluster_messages(int cluster, const std::vector<llr_vector>& logs) override
    {
        settle_and_forget();
        auto& messages = d_messages[cluster];
        if (messages.empty())
            messages.assign(d_values, llr_vector(logs[0].size()));
        for (std::size_t value = 0; value < d_values; ++value) {
            if ((value & d_heard[cluster]) != value)
                continue;
            d_sum = logs[value];
            for (std::size_t other = value + 1; other < d_values; ++other)
                if ((other & d_heard[cluster]) == value)
                    std::transform(d_sum.begin(), d_sum.end(), logs[other].begin(),
                                   d_sum.begin(), log_add);
            float* totals = totals_of(cluster, value);
            for (std::size_t i = 0; i < d_sum.size(); ++i)
                totals[i] += d_sum[i] - std::exchange(messages[value][i], d_sum[i]);
        }
    }

private:
    float* totals_of(int cluster, std::size_t value)
    {
        return d_totals.of(value) + d_graph.senders[cluster * d_size].first_column;
    }

    //! Before the totals change.
    void settle_and_forget()
    {
        settle();
        d_llrs_state = stale;
    }

    const sum_graph& d_graph;
    int d_size;
    std::size_t d_values;
    joint_totals d_totals;
    float_vector d_llrs, d_before;
    enum { fresh, stale, altered } d_llrs_state = stale;
    std::vector<std::vector<llr_vector>>
        d_messages; // a source's, per cluster and combination
    llr_vector d_sum;
    std::optional<common_bits> d_common;
    std::vector<double> d_law; // of the first cluster
    bool d_alike = true;       // all clusters have one law
    std::vector<float> d_priors;
    std::vector<std::size_t> d_heard; // per cluster, a bit for each member
};

} // namespace

std::unique_ptr<bit_nodes> make_bit_nodes(const sum_graph& graph)
{
    if (graph.cluster_size == 1)
        return std::make_unique<single_bits>(graph);
    return std::make_unique<joint_bits>(graph);
}

} // namespace gr::jscc::rcm
