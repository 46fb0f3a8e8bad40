// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "theory/first_accumulator.h"
#include "theory/joint_node.h"

#include <algorithm>
#include <cmath>

namespace gr::jscc {
namespace {

using namespace analysis;
using both = std::array<density, 2>;
using entropies = std::array<double, 2>;

entropies entropy_of(const both& messages)
{
    return { messages[0].entropy(), messages[1].entropy() };
}

//! The checks and their parities: from the bits' messages to the answers.
class check_side
{
public:
    check_side(const ensemble& codes, check_profiles profiles)
        : d_kind(codes.parities), d_rotating(codes.imbalance_db.has_value()),
          d_profiles(std::move(profiles))
    {
    }

    both answer(std::array<powers, 2>& inputs,
                const std::vector<joint_node>& parity_nodes)
    {
        both all, others;
        for (const int user : { 0, 1 }) {
            for (const auto& [degree, fraction] : d_profiles[user]) {
                if (fraction > 0)
                    all[user].add(inputs[user](degree), fraction);
                if (fraction > 0 && degree > 0)
                    others[user].add(inputs[user](degree - 1), fraction * degree);
            }
            all[user] = all[user].normalised();
            others[user] = others[user].normalised();
        }
        if (d_kind == parity_kind::none)
            return others;

        // The chain settles a little in each step, and fully before the first.
        const bool chained = d_kind == parity_kind::accumulated;
        both from_parity;
        for (int round = 0; round < (!chained ? 1 : d_started ? 4 : 40); ++round) {
            for (const int user : { 0, 1 }) {
                const auto told = [&](int who) {
                    return chained ? at_bit(d_to_parity[who], d_to_parity[who])
                                   : all[who];
                };
                const double own_erased = d_rotating ? told(user).entropy() : 1;
                const density prior = parity_nodes[user](told(1 - user), own_erased);
                from_parity[user] = chained ? at_bit(prior, d_to_parity[user]) : prior;
                d_to_parity[user] = at_check(from_parity[user], all[user]);
            }
        }
        d_started = true;
        for (const int user : { 0, 1 })
            for (int parity = 0; parity < (chained ? 2 : 1); ++parity)
                others[user] = at_check(others[user], from_parity[user]);
        return others;
    }

private:
    parity_kind d_kind;
    bool d_rotating;
    check_profiles d_profiles;
    both d_to_parity{ density::erased(), density::erased() };
    bool d_started = false;
};

//! The bits of the classes: from the checks' messages to the answers.
class bit_side
{
public:
    explicit bit_side(const ensemble& codes)
        : d_codes(codes), d_count(codes.degrees.size()),
          d_accumulators(2, first_accumulator(codes.period))
    {
        for (const auto& position : codes.classes) {
            for (const int user : { 0, 1 }) {
                d_nodes.emplace_back(codes, position, user);
                for (std::size_t own = 0; own < d_count; ++own)
                    for (std::size_t other = 0; other < d_count; ++other)
                        d_edges[user] += edges(position, user, own, other);
            }
        }
        d_edges[1] *= codes.source.users() - 1;
        require(d_edges[0] + d_edges[1] > 0, "the ensemble has no edges");
    }

    //! The mean over both users' edges.
    double mean(const entropies& each) const
    {
        return (d_edges[0] * each[0] + d_edges[1] * each[1]) / (d_edges[0] + d_edges[1]);
    }

    both answer(const both& messages, std::vector<double>* responses = nullptr)
    {
        std::array<powers, 2> told{ powers::of_bit(messages[0]),
                                    powers::of_bit(messages[1]) };
        if (d_codes.period > 0)
            settle_accumulators(told);
        both result;
        for (std::size_t kind = 0; kind < d_codes.classes.size(); ++kind) {
            const auto& position = d_codes.classes[kind];
            for (const int user : { 0, 1 }) {
                for (std::size_t own = 0; own < d_count; ++own) {
                    const double own_erased = told[user](d_codes.degrees[own]).entropy();
                    density priors;
                    double weight = 0;
                    for (std::size_t other = 0; other < d_count; ++other) {
                        if (const double share = edges(position, user, own, other);
                            share > 0) {
                            priors.add(prior(kind, user, told, own_erased, other), share);
                            weight += share;
                        }
                    }
                    if (weight > 0)
                        result[user].add(at_bit(priors.normalised(),
                                                told[user](d_codes.degrees[own] - 1)),
                                         weight);
                }
                if (responses != nullptr)
                    respond(kind, user, told, *responses);
            }
        }
        return { result[0].normalised(), result[1].normalised() };
    }

private:
    std::size_t index(int user, std::size_t own, std::size_t other) const
    {
        return user == 0 ? own * d_count + other : other * d_count + own;
    }

    double edges(const position_class& position,
                 int user,
                 std::size_t own,
                 std::size_t other) const
    {
        return position.share * position.fractions[index(user, own, other)] *
               d_codes.degrees[own];
    }

    void settle_accumulators(std::array<powers, 2>& told)
    {
        d_accumulators.assign(2, first_accumulator(d_codes.period));
        for (int round = 0; round < 40; ++round) {
            const int user = round % 2;
            std::vector<first_accumulator::position> positions;
            for (std::size_t kind = 0; kind < d_codes.classes.size(); ++kind) {
                for (std::size_t pair = 0; pair < d_count * d_count; ++pair) {
                    const std::size_t own = pair / d_count, other = pair % d_count;
                    const auto& position = d_codes.classes[kind];
                    const double share =
                        position.share * position.fractions[index(user, own, other)];
                    if (share > 0)
                        positions.push_back(
                            { share, from_source(kind, user, told, 1, other, false),
                              from_source(kind, user, told, 1, other, true),
                              told[user](d_codes.degrees[own]) });
                }
            }
            d_accumulators[user].advance(positions);
        }
    }

    //! \p other is the index of the partner's degree. User 0 hears all its copies, and a
    //! copy the others, which have that degree.
    density from_source(std::size_t kind,
                        int user,
                        std::array<powers, 2>& told,
                        double own_erased,
                        std::size_t other,
                        bool replaced) const
    {
        const auto said_by = [&](int who) {
            return d_accumulators[who].to_source(replaced,
                                                 told[who](d_codes.degrees[other]));
        };
        const density partner = said_by(1 - user);
        const joint_node* nodes = &d_nodes[2 * kind];
        const int further =
            d_codes.classes[kind].is_source ? d_codes.source.users() - 2 : 0;
        if (further == 0)
            return nodes[user](partner, own_erased);
        if (user == 0)
            return powers::of_bit(nodes[0](partner))(further + 1);
        const density copy = nodes[0](said_by(1));
        return nodes[1](at_bit(partner, powers::of_bit(copy)(further)));
    }

    //! All that a repeated bit hears, apart from its checks.
    density prior(std::size_t kind,
                  int user,
                  std::array<powers, 2>& told,
                  double own_erased,
                  std::size_t other) const
    {
        const first_accumulator& accumulator = d_accumulators[user];
        density mixture;
        for (const bool replaced : { false, true }) {
            const double share = replaced ? accumulator.replaced_share()
                                          : 1 - accumulator.replaced_share();
            if (share > 0)
                mixture.add(accumulator.to_checks(replaced, from_source(kind, user, told,
                                                                        own_erased, other,
                                                                        replaced)),
                            share);
        }
        return mixture;
    }

    void respond(std::size_t kind,
                 int user,
                 std::array<powers, 2>& told,
                 std::vector<double>& responses) const
    {
        const std::size_t first = responses.size();
        responses.resize(first + d_count * d_count);
        for (std::size_t other = 0; other < d_count; ++other) {
            const density if_erased = entropy_against(prior(kind, user, told, 1, other));
            const density if_known =
                d_codes.imbalance_db ? entropy_against(prior(kind, user, told, 0, other))
                                     : if_erased;
            for (std::size_t own = 0; own < d_count; ++own) {
                const density& checks = told[user](std::max(d_codes.degrees[own] - 1, 0));
                const double own_erased = told[user](d_codes.degrees[own]).entropy();
                responses[first + index(user, own, other)] =
                    own_erased * if_erased.dot(checks) +
                    (1 - own_erased) * if_known.dot(checks);
            }
        }
    }

    const ensemble& d_codes;
    std::size_t d_count;
    std::vector<first_accumulator> d_accumulators; // per user
    std::vector<joint_node> d_nodes;               // by class and user
    entropies d_edges{};
};

void require_ensemble(const ensemble& codes,
                      const std::vector<check_profiles>& all_checks)
{
    const auto hidden = [](const position_class& each) {
        return !each.is_source || !(each.sent[0] || each.sent[1]);
    };
    const bool is_flip =
        codes.source.users() <= source_model::max_users &&
        codes.source.law() ==
            source_model::flip(codes.source.parameter(), codes.source.users()).law();
    require(codes.source.users() == 2 ||
                (codes.source.users() > 2 && is_flip &&
                 std::all_of(codes.classes.begin(), codes.classes.end(), hidden)),
            "the source has {} users, but density evolution takes 2, or more of a flip "
            "source whose bits are not sent",
            codes.source.users());
    require(codes.source.is_memoryless(),
            "density evolution takes sources with no memory, not {}",
            codes.source.kind());
    require_range("the number of channels", codes.channels.size(), 1U, 2U);
    require(codes.channels.size() == 2 || codes.channels[0].is_awgn(),
            "a shared channel must be awgn");
    require(!codes.imbalance_db || codes.channels.size() == 1,
            "only users of a shared channel rotate");
    require_range("period", codes.period, 0, code::max_frame);
    require_range("imbalance_db", codes.imbalance_db.value_or(0), -20, 20);
    for (const auto& channel : codes.channels)
        require(channel.is_awgn() || channel.flips(),
                "density evolution takes awgn and bsc channels, not {}", channel.kind());
    for (const int degree : codes.degrees)
        require_range("a degree", degree, 0, code::max_frame);
    for (const auto& position : codes.classes) {
        require(position.fractions.size() == codes.degrees.size() * codes.degrees.size(),
                "a class has {} fractions, but needs one for each pair of {} degrees",
                position.fractions.size(), codes.degrees.size());
        require(codes.channels.size() == 2 || position.sent[0] == position.sent[1],
                "on a shared channel both users must send the same positions");
        require_range("a class's share", position.share, 0, 1e12);
        for (const double fraction : position.fractions)
            require_range("a fraction", fraction, 0, 1.0001);
    }
    for (const auto& checks : all_checks) {
        for (const auto& profile : checks) {
            for (const auto& [degree, fraction] : profile) {
                require_range("a check degree", degree, 0, code::max_frame);
                require_range("a fraction", fraction, 0, 1.0001);
            }
        }
    }
}

both mixed(const both& one, const both& other, double share_of_other)
{
    both result;
    for (const int user : { 0, 1 }) {
        result[user].add(one[user], 1 - share_of_other);
        result[user].add(other[user], share_of_other);
    }
    return result;
}

} // namespace

std::vector<evolution_step> evolve(const ensemble& codes,
                                   double margin,
                                   const std::vector<check_profiles>& variations)
{
    require_range("margin", margin, 1e-4, 0.12);
    std::vector<check_profiles> all_checks{ codes.checks };
    all_checks.insert(all_checks.end(), variations.begin(), variations.end());
    require_ensemble(codes, all_checks);

    bit_side bits(codes);
    const position_class parity{ 1, false, { true, true }, {} };
    const std::vector<joint_node> parity_nodes{ { codes, parity, 0 },
                                                { codes, parity, 1 } };
    std::vector<check_side> sides;
    sides.reserve(all_checks.size());
    for (const auto& checks : all_checks)
        sides.emplace_back(codes, checks);

    constexpr double done = 2e-4;
    const both sure{ density::sure(), density::sure() };
    both messages = bits.answer({ density::erased(), density::erased() });
    const double start = bits.mean(entropy_of(messages));
    std::vector<evolution_step> steps;
    for (double now = start; now > done; now = bits.mean(entropy_of(messages))) {
        auto& step = steps.emplace_back();
        std::array<powers, 2> inputs{ powers::of_check(messages[0]),
                                      powers::of_check(messages[1]) };
        const both answers = sides[0].answer(inputs, parity_nodes);
        const both next = bits.answer(answers, &step.responses);
        for (auto side = sides.begin() + 1; side != sides.end(); ++side)
            step.varied.push_back(
                entropy_of(bits.answer(side->answer(inputs, parity_nodes))));
        step.to_checks = entropy_of(messages);
        step.from_checks = entropy_of(answers);
        step.next = entropy_of(next);
        step.required_fall = std::min(margin * std::sqrt(start / now), 0.12);

        const double reached = bits.mean(step.next);
        const double most = now * (1 - step.required_fall);
        const double least = std::min(most, now - std::min(0.02, now / 4));
        messages = reached > most ? mixed(next, sure, 1 - most / reached)
                   : reached < least
                       ? mixed(next, messages, (least - reached) / (now - reached))
                       : next;
    }
    return steps;
}

} // namespace gr::jscc
