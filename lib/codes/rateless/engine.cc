// SPDX-License-Identifier: GPL-3.0-or-later
// The rateless code in the one picture: its rows so far are the graph, and the demapper
// and the memoryless law are the joint factor.
#include "codes/rateless/engine.h"
#include "codes/ldpc/ldpc_graph.h"
#include "codes/rateless/demapper.h"
#include "graph/outer_loop.h"
#include "sources/law_node.h"

#include <numeric>

namespace gr::jscc::rateless {
namespace {

constexpr int most_evidence = int(evidence_limit * steps_per_nat);

//! Between a user's bits as they are sent, and its variables.
class sender
{
public:
    sender(const frame_layout& layout, int user)
        : received(layout.shape.bits + layout.rows[user] * layout.shape.lifting +
                   widest_vector),
          d_stream(stream_of(layout.shape, user, layout.orders[user]))
    {
    }

    //! Each variable that was sent gets the sum of its bits' LLRs.
    void scatter(const bit_planes& llrs)
    {
        soft* sums = received.data();
        for_each_bit(
            llrs, [sums](std::int32_t variable, soft llr) { sums[variable] = llr; },
            [sums](std::int32_t variable, soft llr) {
                sums[variable] =
                    soft(std::clamp(sums[variable] + llr, -most_evidence, most_evidence));
            });
    }

    //! Each bit's posterior, less the LLR that it gave.
    void gather(beliefs values, const bit_planes& llrs, bit_planes& priors)
    {
        d_posteriors.resize(received.size() - widest_vector);
        std::transform(values.prior, values.prior + d_posteriors.size(), values.extrinsic,
                       d_posteriors.begin(), [](soft prior, soft extrinsic) {
                           return soft(prior +
                                       std::clamp<soft>(extrinsic, -certain, certain));
                       });
        const auto take = [posteriors = d_posteriors.data()](std::int32_t variable,
                                                             soft& prior) {
            prior = posteriors[variable];
        };
        for_each_bit(priors, take, take);
        std::transform(priors.llrs.begin(), priors.llrs.end(), llrs.llrs.begin(),
                       priors.llrs.begin(),
                       [](soft whole, soft own) { return soft(whole - own); });
    }

    soft_vector received;

private:
    //! Calls \p first with each variable's first bit, and then \p again with the repeats.
    template <typename Planes, typename First, typename Again>
    void for_each_bit(Planes& bits, First first, Again again) const
    {
        const std::size_t planes = bits.planes, period = d_stream->variables.size();
        const std::size_t whole_symbols = std::min(bits.used, period / planes);
        const std::int32_t* variables = d_stream->variables.data();
        for (std::size_t plane = 0; plane + 1 < planes; plane += 2) {
            auto *even = bits[int(plane)], *odd = bits[int(plane + 1)];
#pragma GCC unroll 4
            for (std::size_t t = 0; t < whole_symbols; ++t) {
                first(variables[t * planes + plane], even[t]);
                first(variables[t * planes + plane + 1], odd[t]);
            }
        }
        if (auto* last = bits[int(planes - 1)]; planes % 2 == 1)
#pragma GCC unroll 8
            for (std::size_t t = 0; t < whole_symbols; ++t)
                first(variables[t * planes + planes - 1], last[t]);
        for (std::size_t bit = whole_symbols * planes; bit < bits.used * planes; ++bit) {
            auto& llr = bits[int(bit % planes)][bit / planes];
            if (bit < period)
                first(variables[bit], llr);
            else
                again(variables[bit % period], llr);
        }
    }

    std::shared_ptr<const bit_stream> d_stream;
    soft_vector d_posteriors;
};

class qam_factor final : public joint_factor
{
public:
    explicit qam_factor(const frame_layout& layout)
        : d_payload(layout.shape.bits - rateless_ldpc_parameters::crc_bits),
          d_llrs(layout.orders.size()), d_priors(d_llrs),
          d_passes_per_demapping(layout.passes_per_demapping)
    {
        for (const transmission_order& order : layout.orders) {
            d_senders.emplace_back(layout, int(d_bits.size()));
            d_bits.push_back(order.bits_per_symbol);
        }
        if (layout.shared_channel && d_bits.size() > 1)
            d_demapper =
                std::accumulate(d_bits.begin(), d_bits.end(), 0) <= most_exact_bits
                    ? make_exact_demapper(d_bits)
                    : make_ep_demapper();
    }

    int first_em_step() const override { return 2; }
    bool iterates_parities() const override { return d_demapper != nullptr; }

    void forget() override
    {
        d_is_new = true;
        d_passes = 0;
        d_last_user = int(d_senders.size());
        d_blind_variances.clear();
    }

    void load(const std::vector<channel_observation>& channels,
              const estimates& current) override
    {
        d_law = current.law;
        d_is_uniform = d_law == uniform_like(d_law);
        d_is_fresh.assign(d_senders.size(), true);
        if (!d_is_new && current.noise_variance == d_variances)
            return;
        d_variances = current.noise_variance;
        if (d_demapper)
            d_demapper->load(channels[0], float(d_variances[0]));
        for (std::size_t user = 0; user < d_senders.size(); ++user) {
            soft_vector& received = d_senders[user].received;
            if (d_is_new)
                std::fill(received.begin(), received.end(), 0);
            if (!d_demapper) {
                demap_alone(channels[user], float(d_variances[user]), d_bits[user],
                            d_llrs[user]);
                d_senders[user].scatter(d_llrs[user]);
            } else if (d_is_new) {
                d_llrs[user].clear(d_bits[user], channels[0].symbols / 2);
                d_priors[user] = d_llrs[user];
            }
        }
        d_is_new = false;
    }

    void update(int user, const std::vector<beliefs>& users) override
    {
        if (d_demapper && user <= d_last_user && d_passes++ % d_passes_per_demapping == 0)
            demap(users);
        d_last_user = user;
        const soft_vector& received = d_senders[user].received;
        const bool is_fresh = d_is_fresh[user];
        d_is_fresh[user] = false;
        if (is_fresh)
            std::copy(received.begin(), received.end() - widest_vector,
                      users[user].prior);
        if (!d_is_uniform && (is_fresh || users.size() > 1))
            law_messages(d_law, evidence_of(users), user, d_payload, users[user].prior);
    }

    expectations expect(const std::vector<channel_observation>& channels,
                        const estimates& current,
                        const std::vector<beliefs>& users) override
    {
        expectations sums;
        d_blind_variances.resize(channels.size());
        for (std::size_t index = 0; index < channels.size(); ++index) {
            double& variance = d_blind_variances[index];
            if (variance == 0 && !channels[index].variance)
                variance = blind_variance(channels[index], d_bits[index]);
            sums.noise.push_back({ variance, 1 });
        }
        if (std::all_of(channels.begin(), channels.end(),
                        [](const auto& each) { return each.variance.has_value(); }) ||
            !d_is_new) {
            load(channels, current);
            sums.combinations =
                expected_combinations(d_law, evidence_of(users), d_payload);
        }
        return sums;
    }

private:
    void demap(const std::vector<beliefs>& users)
    {
        for (std::size_t user = 0; user < users.size(); ++user)
            d_senders[user].gather(users[user], d_llrs[user], d_priors[user]);
        d_demapper->update(d_priors, d_llrs);
        for (std::size_t user = 0; user < users.size(); ++user)
            d_senders[user].scatter(d_llrs[user]);
        d_is_fresh.assign(users.size(), true);
    }

    evidence_list evidence_of(const std::vector<beliefs>& users) const
    {
        evidence_list all;
        for (std::size_t user = 0; user < users.size(); ++user)
            all.push_back({ d_senders[user].received.data(), users[user].extrinsic });
        return all;
    }

    std::size_t d_payload;
    std::vector<int> d_bits;
    std::vector<sender> d_senders;
    std::vector<bit_planes> d_llrs, d_priors;
    int d_passes_per_demapping;
    std::unique_ptr<joint_demapper> d_demapper;
    std::vector<double> d_law, d_variances, d_blind_variances;
    std::vector<bool> d_is_fresh; // The user's prior lacks the latest evidence.
    bool d_is_new = true, d_is_uniform = false;
    int d_last_user = 0, d_passes = 0;
};

} // namespace

frame_layout::frame_layout(const frame_shape& shape,
                           bool shared_channel,
                           std::vector<transmission_order> orders,
                           const std::vector<int>& symbols)
    : shape(shape), shared_channel(shared_channel), orders(std::move(orders)),
      passes_per_demapping(symbols.size() == 2 ? 2 : 1)
{
    for (int user = 0; user < int(symbols.size()); ++user) {
        const transmission_order& order = this->orders[user];
        const std::size_t bits = std::size_t(symbols[user]) * order.bits_per_symbol;
        rows.push_back(stream_of(shape, user, order)->rows_for(bits));
    }
}

std::unique_ptr<decoder_engine> make_engine(const frame_layout& layout)
{
    ldpc::binary_codes codes;
    for (int user = 0; user < int(layout.orders.size()); ++user)
        codes.push_back(std::make_shared<user_matrix>(
            layout.shape, user, layout.orders[user].track, layout.rows[user]));
    return make_outer_loop(ldpc::make_ldpc_graph(
        codes, rateless_ldpc_parameters::crc_bits, std::make_unique<qam_factor>(layout)));
}

} // namespace gr::jscc::rateless
