// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/side_information.h"
#include "core/bits.h"
#include "graph/source_kind.h"

#include <list>

namespace gr::jscc::link {
namespace {

constexpr float known_llr = 30;

bit_vector bits_of(const byte_vector& bytes)
{
    bit_vector bits(8 * bytes.size());
    unpack_bits(bytes.data(), bits.size(), bits.data());
    return bits;
}

//! Of the part of a source's law that its factors leave to the decoder's kernels.
float fused_llr(const source_kind& source, int user)
{
    const std::vector<double> law = source.fused_law(source.law);
    std::array<double, 2> sums{ 1e-9, 1e-9 };
    for (std::size_t bits = 0; bits < law.size(); ++bits)
        sums[bits >> (source.users - 1 - user) & 1] += law[bits];
    return float(std::log(sums[1] / sums[0]));
}

//! Runs a model's own factors for one of its users. The others are known or absent.
class modelled_stream
{
public:
    explicit modelled_stream(const source_knowledge::modelled_user& own)
        : d_own(own), d_law(*own.side->law),
          d_evidence(d_law.source->users(), llr_vector(own.mapping.flips.size()))
    {
        const source_kind& source = d_law.source->model();
        d_bias = fused_llr(source, d_law.user);
        d_shape.payload_bits.assign(source.users, int(own.mapping.flips.size()));
        d_factors = source.make_factors(d_shape, false);
        d_messages.assign(d_factors.size(), d_evidence);
        for (std::size_t index = 0; index < d_law.helpers.size(); ++index) {
            const bit_vector bits = bits_of(own.side->helpers[index]);
            std::transform(bits.begin(), bits.end(),
                           d_evidence[d_law.helpers[index]].begin(),
                           [](auto bit) { return bit != 0 ? known_llr : -known_llr; });
        }
    }

    void update(const llr_vector& evidence, llr_vector& message)
    {
        const bit_mapping& mapping = d_own.mapping;
        const auto sign = [&](std::size_t i) { return float(1 - 2 * mapping.flips[i]); };
        for (std::size_t i = 0; i < evidence.size(); ++i)
            d_evidence[d_law.user][mapping.place(i)] = sign(i) * evidence[i] + d_bias;
        for (std::size_t index = 0; index < d_factors.size(); ++index)
            d_factors[index]->update(evidence_for(index), d_messages[index]);
        std::fill(message.begin(), message.end(), d_bias);
        for (const auto& each : d_messages)
            for (std::size_t i = 0; i < message.size(); ++i)
                message[i] += each[d_law.user][mapping.place(i)];
        for (std::size_t i = 0; i < message.size(); ++i)
            message[i] *= sign(i);
    }

    int user() const { return d_own.user; }

private:
    std::vector<llr_vector> evidence_for(std::size_t factor) const
    {
        std::vector<llr_vector> sums = d_evidence;
        for (std::size_t other = 0; other < d_factors.size(); ++other)
            for (std::size_t user = 0; user < sums.size() && other != factor; ++user)
                std::transform(sums[user].begin(), sums[user].end(),
                               d_messages[other][user].begin(), sums[user].begin(),
                               std::plus<>());
        return sums;
    }

    const source_knowledge::modelled_user& d_own;
    const relation& d_law;
    std::vector<llr_vector> d_evidence;
    float d_bias;
    graph_shape d_shape;
    source_factors d_factors;
    std::vector<std::vector<llr_vector>> d_messages; // of each factor
};

class modelled_streams final : public bit_factor
{
public:
    explicit modelled_streams(const std::vector<source_knowledge::modelled_user>& users)
        : d_streams(users.begin(), users.end())
    {
    }

    void update(const std::vector<llr_vector>& evidence,
                std::vector<llr_vector>& messages) override
    {
        for (modelled_stream& each : d_streams)
            each.update(evidence[each.user()], messages[each.user()]);
    }

private:
    std::list<modelled_stream> d_streams;
};

} // namespace

void source_knowledge::add(int user,
                           const side_information& side,
                           const bit_mapping& mapping)
{
    if (!side.law)
        return;
    if (side.law->source)
        return d_modelled.push_back({ user, &side, mapping });
    const bit_vector& flips = mapping.flips;
    bit_vector combinations(flips.size());
    for (std::size_t index = 0; index < side.helpers.size(); ++index) {
        const bit_vector bits = bits_of(side.helpers[index]);
        for (std::size_t i = 0; i < bits.size(); ++i)
            combinations[i] |= bits[i] << index;
    }
    llr_vector& own = priors[user] = llr_vector(flips.size());
    for (std::size_t i = 0; i < own.size(); ++i)
        own[i] =
            side.law->llrs[combinations[mapping.stride == 1 ? i : mapping.place(i)]] *
            float(1 - 2 * flips[i]);
}

factor_maker source_knowledge::factor() const
{
    if (d_modelled.empty())
        return {};
    return [this] { return std::make_unique<modelled_streams>(d_modelled); };
}

} // namespace gr::jscc::link
