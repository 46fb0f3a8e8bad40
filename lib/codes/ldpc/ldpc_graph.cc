// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/ldpc_graph.h"
#include "codes/ldpc/ordered_statistics.h"
#include "core/crc.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::jscc::ldpc {
namespace {

// A frame that stays nearly decided for so many passes is in a trapping set. A retry
// solves for its least reliable bits, and failing that starts again with softer LLRs.
// An accumulator mends its last errors slowly, and a restart would undo that.
constexpr int stuck_passes = 16, passes_between_looks = 4;
constexpr int most_retries = 3, least_passes_for_a_restart = 40;
constexpr double softening = 0.8;
// Where more symbols can come, it gives up once the doubt falls by less between two
// looks.
constexpr double least_progress = 0.005;

/*!
 * One user's checks. A bit's posterior is prior + extrinsic. The source's messages count
 * as part of the extrinsic value, so that the joint factor hears them; but during a sweep
 * as part of the prior, so that the checks leave them alone.
 */
class user_graph
{
public:
    user_graph(std::shared_ptr<const binary_code> code, int crc_bits)
        : d_code(std::move(code)), d_schedule(d_code->make_schedule()),
          d_values(d_schedule->values()), d_crc_bits(crc_bits),
          d_payload(d_code->information_bits() - crc_bits)
    {
    }

    beliefs values() const { return d_values; }
    int payload_bits() const { return d_payload; }
    bool is_fixed() const { return d_fixed; }
    bool has_open_ends() const { return d_code->has_open_ends(); }

    bool has_int8_sweeps() const { return d_schedule->has_int8_sweeps(); }
    void settle() { d_schedule->settle(); }

    void reset(message_precision precision, bool shares_parities)
    {
        d_schedule->reset();
        if (precision != message_precision::int16 && has_int8_sweeps())
            d_schedule->use_int8_sweeps(precision == message_precision::automatic,
                                        shares_parities ? d_code->variables()
                                                        : d_code->information_bits());
        d_fixed = d_met = false;
        d_firm_sweeps = 0;
        d_source_messages.clear();
    }

    void fix_to(const bit_vector& payload)
    {
        const std::uint8_t* word = codeword(payload);
        std::transform(word, word + d_code->variables(), d_values.extrinsic,
                       [](auto bit) { return bit != 0 ? certain : -certain; });
        d_fixed = true;
    }

    void fix()
    {
        settle();
        d_source_messages.clear();
        if (d_code->has_unchecked_parities()) {
            bit_vector payload(d_payload);
            decide(payload);
            return fix_to(payload);
        }
        std::transform(d_values.prior, d_values.prior + d_code->variables(),
                       d_values.extrinsic, d_values.extrinsic,
                       [](int prior, int extrinsic) {
                           return prior + extrinsic >= 0 ? certain : -certain;
                       });
        d_fixed = true;
    }

    void read_extrinsic(llr_vector& llrs) const
    {
        for (int i = 0; i < d_payload; ++i)
            llrs[i] = to_nats(posterior(i));
        for (std::size_t i = 0; i < d_source_messages.size(); ++i)
            llrs[i] -= to_nats(d_source_messages[i]);
    }

    void set_source_messages(const llr_vector& llrs)
    {
        if (d_fixed)
            return;
        add_source_messages(d_values.extrinsic, -1);
        d_source_messages.resize(llrs.size());
        std::transform(llrs.begin(), llrs.end(), d_source_messages.begin(),
                       [](float nats) { return to_soft(nats); });
        add_source_messages(d_values.extrinsic, 1);
    }

    void sweep()
    {
        add_source_messages(d_values.prior, 1);
        add_source_messages(d_values.extrinsic, -1);
        const bool met = d_schedule->sweep();
        add_source_messages(d_values.prior, -1);
        add_source_messages(d_values.extrinsic, 1);
        d_met = met;
        d_firm_sweeps = !met && is_firm() ? d_firm_sweeps + 1 : 0;
    }

    //! \p is_last says that no sweep will follow.
    bool checks_hold(bool is_last) const
    {
        // An open end's check may stay unmet for ever, so firm bits must do. A wrong bit
        // can stay firm for several sweeps.
        const bool settled = d_met || d_firm_sweeps >= (is_last ? 3 : 8);
        // With no help from the channel, any word meets an open accumulator's checks.
        return settled && (d_crc_bits > 0 || !d_code->has_open_ends() ||
                           expected_errors() < few_errors);
    }

    //! True if few doubts are left, be the word right or wrong.
    bool is_nearly_decided() const
    {
        int doubtful = 0;
        for (int i = 0; i < d_payload; ++i)
            doubtful += std::abs(posterior(i)) < soft(2 * steps_per_nat) ? 1 : 0;
        return doubtful <= 8 + d_payload / 200;
    }

    //! Falls to 0 as the payload's posteriors grow.
    std::int64_t doubt() const
    {
        constexpr auto sure = int(4 * steps_per_nat);
        const auto [prior, extrinsic] = d_values;
        std::int64_t sum = 0;
        for (int first = 0; first < d_payload; first += 1 << 16) {
            int part = 0;
            for (int i = first, end = std::min(first + (1 << 16), d_payload); i < end;
                 ++i)
                part += std::max(sure - std::abs(prior[i] + extrinsic[i]), 0);
            sum += part;
        }
        return sum;
    }

    //! Fixes the user to a codeword near its decisions, if the CRC holds on that.
    bool solve()
    {
        std::vector<int> llrs(d_code->variables());
        for (int i = 0; i < int(llrs.size()); ++i)
            llrs[i] = posterior(i);
        const auto flips = least_reliable_flips(d_code->checks(), llrs);
        if (!flips)
            return false;
        bit_vector word(llrs.size());
        std::transform(llrs.begin(), llrs.end(), word.begin(),
                       [](int llr) { return llr > 0; });
        for (const int variable : *flips)
            word[variable] ^= 1;
        if (!crc_holds(word.data(), d_payload, d_crc_bits))
            return false;
        word.resize(d_payload);
        fix_to(word);
        d_source_messages.clear();
        return d_met = true;
    }

    bool decide(bit_vector& bits) const
    {
        const auto [prior, extrinsic] = d_values;
        std::uint8_t* out = bits.data();
        unsigned undecided = 0;
        for (std::size_t i = 0, count = bits.size(); i < count; ++i) {
            const int llr = prior[i] + extrinsic[i];
            out[i] = llr > 0 ? 1 : 0;
            undecided |= llr == 0 ? 1 : 0;
        }
        return undecided == 0;
    }

    //! Adds this user's edges to \p sums. \p payload is what was sent.
    void measure(const bit_vector& payload, decoder_trace::step& sums)
    {
        const std::uint8_t* word = codeword(payload);
        const int outer = d_code->outer_variables();
        d_schedule->visit_messages([&](int variable, soft message) {
            if (variable >= outer)
                return;
            const bool is_one = word[variable] != 0;
            const double sure = is_one ? 100 : -100;
            sums.add(is_one, d_fixed ? sure : to_nats(message),
                     d_fixed ? sure : to_nats(posterior(variable) - message));
        });
    }

private:
    int posterior(int variable) const
    {
        return d_values.prior[variable] + d_values.extrinsic[variable];
    }

    void add_source_messages(soft* values, int sign) const
    {
        std::transform(d_source_messages.begin(), d_source_messages.end(), values, values,
                       [sign](int change, int value) {
                           return static_cast<soft>(
                               std::clamp(value + sign * change, -32767, 32767));
                       });
    }

    const std::uint8_t* codeword(const bit_vector& payload)
    {
        d_information = payload;
        d_information.resize(d_code->information_bits());
        append_crc(d_information.data(), d_payload, d_crc_bits);
        return d_code->encode(d_information.data(), d_work);
    }

    bool is_firm() const
    {
        const auto is_large = [](int prior, int extrinsic) {
            return std::abs(prior + extrinsic) > 4 * steps_per_nat;
        };
        return d_code->has_open_ends() &&
               std::equal(d_values.prior, d_values.prior + d_code->information_bits(),
                          d_values.extrinsic, is_large);
    }

    double expected_errors() const
    {
        double sum = 0;
        for (int i = 0; i < d_payload; ++i)
            if (const float magnitude = std::abs(to_nats(posterior(i))); magnitude < 20)
                sum += 1 / (1 + std::exp(magnitude));
        return sum;
    }

    std::shared_ptr<const binary_code> d_code;
    std::unique_ptr<layered_schedule> d_schedule;
    beliefs d_values;
    int d_crc_bits, d_payload;
    std::vector<soft> d_source_messages;
    bit_vector d_information, d_work;
    int d_firm_sweeps = 0;
    bool d_met = false, d_fixed = false;
};

class ldpc_graph final : public code_graph, cluster_beliefs
{
public:
    ldpc_graph(binary_codes codes, int crc_bits, std::unique_ptr<joint_factor> joint)
        : d_joint(std::move(joint))
    {
        d_shape.has_int8_passes = true;
        for (auto& code : codes) {
            const user_graph& own = d_users.emplace_back(std::move(code), crc_bits);
            d_beliefs.push_back(own.values());
            d_shape.has_int8_passes &= own.has_int8_sweeps();
            d_shape.payload_bits.push_back(own.payload_bits());
        }
        d_shape.crc_bits = crc_bits;
        d_shape.fused_users = int(d_users.size());
        d_shape.coupled_users = d_joint->couples_users() ? d_shape.fused_users : 1;
        d_shape.clusters = this;
        d_shape.first_em_step = d_joint->first_em_step();
    }

    const graph_shape& shape() const override { return d_shape; }

    void start(const decoding_task& task,
               const estimates& /*first*/,
               std::optional<int> only,
               message_precision precision) override
    {
        d_task = &task;
        d_only = only;
        d_precision = precision;
        d_retry = {};
        for (auto& user : d_users)
            user.reset(precision, d_joint->iterates_parities());
        d_joint->set_cluster_messages({});
        d_joint->forget();
        for (const auto& [user, payload] : task.known)
            d_users[user].fix_to(payload);
    }

    void assume(const estimates& current) override
    {
        settle();
        d_assumed = d_softened = current;
        for (double& variance : d_softened.noise_variance)
            variance /= d_retry.scale;
        d_joint->load(d_task->channels, d_softened);
    }

    expectations expect(const estimates& current, bool /*with_law*/) override
    {
        settle();
        return d_joint->expect(d_task->channels, current, d_beliefs);
    }

    void pass(decoder_trace::step* step) override
    {
        if (step == nullptr && is_stuck())
            retry();
        for (int user = 0; user < int(d_users.size()); ++user) {
            user_graph& own = d_users[user];
            if (d_only.value_or(user) != user)
                continue;
            if (!own.is_fixed())
                d_joint->update(user, d_beliefs);
            if (step != nullptr)
                own.measure(d_task->trace->sent[user], *step);
            if (!own.is_fixed())
                own.sweep();
        }
    }

    void measure(decoder_trace::step& step) override
    {
        for (int user = 0; user < int(d_users.size()); ++user)
            if (d_only.value_or(user) == user)
                d_users[user].measure(d_task->trace->sent[user], step);
    }

    void read_extrinsic(int user, llr_vector& llrs) override
    {
        d_joint->update(user, d_beliefs);
        d_users[user].read_extrinsic(llrs);
    }

    void set_source_messages(int user, const llr_vector& llrs) override
    {
        d_users[user].set_source_messages(llrs);
    }
    void read_cluster(int /*cluster*/, std::vector<llr_vector>& logs) override
    {
        d_joint->read_cluster(d_beliefs, logs);
    }
    void set_cluster_messages(int /*cluster*/,
                              const std::vector<llr_vector>& logs) override
    {
        d_joint->set_cluster_messages(logs);
    }

    bool conclude(bool is_last) override
    {
        d_is_last = is_last;
        return d_task->may_give_up && has_stalled();
    }
    bool checks_hold(int user) override { return d_users[user].checks_hold(d_is_last); }
    bool decide(int user, bit_vector& bits) override
    {
        return d_users[user].decide(bits);
    }

    // With one user and a given variance, nothing would read it.
    void fix(int user) override
    {
        if (d_users.size() > 1 || !d_task->channels[0].variance ||
            d_task->trace != nullptr)
            d_users[user].fix();
    }

private:
    void settle()
    {
        for (auto& user : d_users)
            user.settle();
    }

    bool is_open(int user) const
    {
        return d_only.value_or(user) == user && !d_users[user].is_fixed();
    }

    //! With no CRC, a retry would only turn some failures into wrong words.
    bool is_stuck()
    {
        if (++d_retry.passes % passes_between_looks != 0 || d_shape.crc_bits == 0 ||
            d_retry.count == most_retries)
            return false;
        bool is_near = true;
        for (int user = 0; user < int(d_users.size()); ++user)
            is_near = is_near && (!is_open(user) || d_users[user].is_nearly_decided());
        d_retry.near_passes = is_near ? d_retry.near_passes + passes_between_looks : 0;
        return d_retry.near_passes >= stuck_passes;
    }

    bool has_stalled()
    {
        // Many users start slowly.
        if (d_retry.passes % passes_between_looks != 0 ||
            d_retry.passes < 3 * int(d_users.size()))
            return false;
        double doubt = 0;
        for (int user = 0; user < int(d_users.size()); ++user)
            doubt += is_open(user) ? double(d_users[user].doubt()) : 0;
        return doubt >= (1 - least_progress) * std::exchange(d_retry.doubt, doubt);
    }

    void retry()
    {
        settle();
        ++d_retry.count;
        d_retry.near_passes = 0;
        bool has_solved = false, may_be_creeping = false;
        for (int user = 0; user < int(d_users.size()); ++user) {
            has_solved |= is_open(user) && d_users[user].solve();
            may_be_creeping |= d_users[user].has_open_ends();
        }
        const int passes_left = d_task->options.max_iterations - d_retry.passes;
        if (has_solved || may_be_creeping || d_retry.count == most_retries ||
            passes_left < least_passes_for_a_restart)
            return;
        for (int user = 0; user < int(d_users.size()); ++user)
            if (is_open(user))
                d_users[user].reset(d_precision, d_joint->iterates_parities());
        d_retry.scale *= softening;
        d_retry.doubt = INFINITY;
        d_joint->forget();
        assume(d_assumed);
    }

    std::unique_ptr<joint_factor> d_joint;
    std::vector<user_graph> d_users;
    std::vector<beliefs> d_beliefs;
    graph_shape d_shape;
    const decoding_task* d_task = nullptr;
    std::optional<int> d_only;
    bool d_is_last = false;
    message_precision d_precision{};
    estimates d_assumed, d_softened;
    struct retry_state {
        int passes = 0, near_passes = 0, count = 0;
        double scale = 1; //!< Of the channel's LLRs.
        double doubt = INFINITY;
    } d_retry;
};

} // namespace

std::unique_ptr<code_graph>
make_ldpc_graph(binary_codes codes, int crc_bits, std::unique_ptr<joint_factor> joint)
{
    return std::make_unique<ldpc_graph>(std::move(codes), crc_bits, std::move(joint));
}

} // namespace gr::jscc::ldpc
