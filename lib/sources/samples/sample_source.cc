// SPDX-License-Identifier: GPL-3.0-or-later
// Integer samples, where each other user's are user 0's plus a small difference.
#include "core/laws.h"
#include "core/require.h"
#include "sources/samples/sample_factor.h"
#include "sources/source_kinds.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc {

void sample_differences::check() const
{
    require(sample_bits == 8 || sample_bits == 16,
            "sample_bits is {}, but must be 8 or 16", sample_bits);
    require_range("first", first, -65536, 65535);
    require_range("the number of differences", law.size(), 1U,
                  std::min(max_window, std::size_t{ 1 } << sample_bits));
    for (const double probability : law)
        require_range("the probability of a difference", probability, 0, 1);
    const double sum = std::accumulate(law.begin(), law.end(), 0.0);
    require(std::abs(sum - 1) < 1e-6, "differences sums to {:.7g}, but must sum to 1",
            sum);
    require_range("outliers", outliers, 1e-6, 1);
    require(changes.empty() || changes.size() == std::size_t(sample_bits),
            "changes has {} entries, but a sample has {} bits", changes.size(),
            sample_bits);
    for (const double change : changes)
        require_range("the probability of a change", change, 0, 1);
}

double sample_differences::entropy() const
{
    std::vector<double> all(std::size_t{ 1 } << sample_bits,
                            std::ldexp(outliers, -sample_bits));
    for (std::size_t index = 0; index < law.size(); ++index)
        all[index] += (1 - outliers) * law[index];
    return entropy_of(all);
}

double sample_differences::leader_entropy() const
{
    double sum = changes.empty() ? sample_bits : 0;
    for (const double change : changes)
        sum += entropy_of({ change, 1 - change });
    return sum;
}

namespace {

//! Gives uniform \p bits the memory of user 0's samples.
void lead_samples(const sample_differences& model, generator& random, bit_vector& bits)
{
    for (std::size_t place = model.sample_bits;
         place < bits.size() && !model.changes.empty(); ++place) {
        // The order of a sample's bits is its own inverse.
        const double change =
            model.changes[sample_differences::place_of(int(place % model.sample_bits))];
        bits[place] =
            bits[place - model.sample_bits] ^ (random.fraction() < change ? 1 : 0);
    }
}

//! Replaces each whole sample of the uniform \p bits by one of \p leader plus a
//! difference.
void follow_samples(const sample_differences& model,
                    const bit_vector& leader,
                    generator& random,
                    bit_vector& bits)
{
    std::vector<double> below(model.law.size());
    std::partial_sum(model.law.begin(), model.law.end(), below.begin());
    for (std::size_t first = 0; first + model.sample_bits <= bits.size();
         first += model.sample_bits) {
        if (random.fraction() < model.outliers)
            continue;
        unsigned value = model.first + (std::upper_bound(below.begin(), below.end() - 1,
                                                         random.fraction()) -
                                        below.begin());
        for (int power = 0; power < model.sample_bits; ++power, value >>= 1) {
            const std::size_t place = first + sample_differences::place_of(power);
            value += leader[place];
            bits[place] = value & 1;
        }
    }
}

//! The law of a difference modulo \p values, a power of two.
std::vector<double> law_modulo(const sample_differences& model, std::size_t values)
{
    std::vector<double> law(values, model.outliers / double(values));
    for (std::size_t index = 0; index < model.law.size(); ++index)
        law[(model.first + index) % values] += (1 - model.outliers) * model.law[index];
    return law;
}

//! The entropy of one user's difference less another's.
double entropy_between_followers(const sample_differences& model)
{
    const std::size_t values = std::size_t{ 1 } << model.sample_bits;
    const double inside = (1 - model.outliers) * (1 - model.outliers);
    std::vector<double> law(values, (1 - inside) / double(values));
    for (std::size_t one = 0; one < model.law.size(); ++one)
        for (std::size_t other = 0; other < model.law.size(); ++other)
            law[(one - other) % values] += inside * model.law[one] * model.law[other];
    return entropy_of(law);
}

class sample_source final : public source_kind
{
public:
    sample_source(sample_differences model, int users)
        : source_kind("samples", users, law_of_copies(0.5, 0.5, users, true)),
          d_model(std::move(model))
    {
    }

    json arguments() const override
    {
        return { { "sample_bits", d_model.sample_bits },
                 { "first", d_model.first },
                 { "differences", d_model.law },
                 { "outliers", d_model.outliers },
                 { "changes", d_model.changes } };
    }

    std::string summary() const override
    {
        return fmt::format("samples, {} differences", d_model.law.size());
    }
    bool is_memoryless() const override { return false; }
    const sample_differences* differences() const override { return &d_model; }

    std::vector<bit_vector> generate(std::int64_t length,
                                     generator& random) const override
    {
        auto bits = source_kind::generate(length, random);
        lead_samples(d_model, random, bits[0]);
        for (int user = 1; user < users; ++user)
            follow_samples(d_model, bits[0], random, bits[user]);
        return bits;
    }

    // Without user 0, the first of the others holds at least what user 0 does.
    entropy_range entropy(const std::vector<bool>& members) const override
    {
        const auto others = double(std::count(members.begin(), members.end(), true) - 1);
        if (others < 0)
            return { 0, 0 };
        const double bits = d_model.sample_bits;
        const double least = d_model.leader_entropy() + others * d_model.entropy();
        const double most =
            members[0]
                ? least
                : std::min(least + d_model.entropy(),
                           bits + (others > 0
                                       ? others * entropy_between_followers(d_model)
                                       : 0));
        return { least / bits, most / bits };
    }

    // A bit of x + difference depends on x modulo twice its weight, where x is uniform.
    std::vector<double> position_law() const override
    {
        std::vector<double> by_flips(users);
        for (int power = 0; power < d_model.sample_bits; ++power) {
            const std::size_t weight = std::size_t{ 1 } << power;
            const auto steps = law_modulo(d_model, 2 * weight);
            double flip =
                std::accumulate(steps.begin() + std::ptrdiff_t(weight), steps.end(), 0.0);
            for (std::size_t x = 0; x < weight; ++x) {
                for (int flips = 0; flips < users; ++flips)
                    by_flips[flips] += std::pow(flip, flips) *
                                       std::pow(1 - flip, users - 1 - flips) /
                                       double(weight);
                flip = std::clamp(
                    flip + steps[weight - 1 - x] - steps[2 * weight - 1 - x], 0.0, 1.0);
            }
        }
        std::vector<double> mean(law.size());
        for (std::size_t bits = 0; bits < mean.size(); ++bits) {
            int flips = 0;
            for (int user = 1; user < users; ++user)
                flips += bit_of(bits, user, users) ^ bit_of(bits, 0, users);
            mean[bits] = by_flips[flips] / (2 * d_model.sample_bits);
        }
        return mean;
    }

    std::vector<double> fused_law(std::vector<double> of_position) const override
    {
        return uniform_like(of_position);
    }

private:
    std::unique_ptr<source_factor> make_factor(const graph_shape& graph,
                                               bool learn) const override
    {
        return make_sample_factor(d_model, graph, learn);
    }

    sample_differences d_model;
};

} // namespace

source_model source_model::samples(sample_differences differences, int users)
{
    differences.check();
    require_range("users", users, 2, max_users);
    return make_source<sample_source>(std::move(differences), users);
}

source_model read_samples(json_fields& fields, std::optional<int> users)
{
    return source_model::samples({ fields.integer("sample_bits"), fields.integer("first"),
                                   fields.numbers("differences"),
                                   fields.number("outliers"), fields.numbers("changes") },
                                 users.value_or(2));
}

} // namespace gr::jscc
