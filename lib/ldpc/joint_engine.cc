// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc/joint_engine.h"
#include "core/crc.h"
#include "models/markov_trellis.h"
#include "models/sample_node.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::jscc::ldpc {
namespace {

//! One user's side of the decoder.
class user_decoder
{
public:
    user_decoder(std::shared_ptr<const binary_code> code, int crc_bits)
        : d_code(std::move(code)), d_sweeper(d_code->make_sweeper()),
          d_crc_bits(crc_bits), d_bits(d_code->information_bits())
    {
    }

    beliefs values() { return d_sweeper->values(); }
    int payload_bits() const { return d_code->information_bits() - d_crc_bits; }
    bool verified() const { return d_verified; }
    bool converged() const { return d_converged; }

    void reset()
    {
        d_sweeper->reset();
        d_converged = d_crc_tried = d_verified = false;
        d_sure_sweeps = 0;
        d_remembered.clear();
    }

    //! Of the payload, in nats.
    float* posteriors()
    {
        d_posteriors.resize(payload_bits());
        const auto [prior, extrinsic] = values();
        std::transform(
            prior, prior + payload_bits(), extrinsic, d_posteriors.begin(),
            [](int one, int other) { return float(one + other) * (1 / steps_per_nat); });
        return d_posteriors.data();
    }

    //! Lets what ties a source's bits together act as one more check, from the next sweep
    //! on.
    void remember(const float_vector& messages)
    {
        if (d_verified)
            return;
        shift(values().extrinsic, -1);
        d_remembered.resize(messages.size());
        std::transform(
            messages.begin(), messages.end(), d_remembered.begin(), [](float nats) {
                return static_cast<soft>(std::clamp(nats, -80.0F, 80.0F) * steps_per_nat);
            });
        shift(values().extrinsic, 1);
    }

    void tell(const bit_vector& payload)
    {
        const std::uint8_t* word = codeword(payload);
        d_bits = d_told;
        std::transform(word, word + d_code->variables(), values().extrinsic,
                       [](auto bit) { return bit != 0 ? certain : -certain; });
        d_converged = d_verified = true;
    }

    void iterate()
    {
        // To the checks the memory is part of the prior; to the models, of the checks.
        shift(values().prior, 1);
        shift(values().extrinsic, -1);
        const bool met = d_sweeper->sweep();
        shift(values().prior, -1);
        shift(values().extrinsic, 1);
        conclude(met || sure_for_a_while());
    }

    //! Returns the iterations that it took, or 0 if it failed.
    int try_shortcut(int max_iterations)
    {
        // Frames that it will decode at all take fewer.
        constexpr int patience = 25;
        const int iterations =
            d_code->has_open_ends()
                ? 0
                : d_sweeper->shortcut(std::min(max_iterations, patience));
        conclude(iterations > 0, false);
        return iterations;
    }

    void conclude(bool settled, bool fix = true)
    {
        // With no help from the channel, any word meets an open accumulator's checks.
        d_converged =
            settled && decide() &&
            (d_crc_bits > 0 || !d_code->has_open_ends() || doubt() < slight_doubt);
        // One try per frame keeps a false accept as rare as the CRC promises.
        if (!d_converged || d_crc_bits == 0 || std::exchange(d_crc_tried, true))
            return;
        d_verified = crc_holds(d_bits.data(), payload_bits(), d_crc_bits);
        if (!d_verified || !fix)
            return;
        const auto [prior, extrinsic] = values();
        std::transform(
            prior, prior + d_code->variables(), extrinsic, extrinsic,
            [](int one, int other) { return one + other >= 0 ? certain : -certain; });
    }

    //! Adds this user's edges to \p sums. \p payload is what was sent.
    void measure(const bit_vector& payload, decoder_trace::step& sums)
    {
        const std::uint8_t* word = codeword(payload);
        const beliefs own = values();
        const int outer = d_code->outer_variables();
        const auto nats = [&](int value, int variable) {
            return d_verified ? (word[variable] != 0 ? 100 : -100)
                              : value / double(steps_per_nat);
        };
        d_sweeper->visit_messages([&](int variable, soft message) {
            if (variable < outer)
                sums.add(word[variable] != 0, nats(message, variable),
                         nats(own.prior[variable] + own.extrinsic[variable] - message,
                              variable));
        });
    }

    void report(frame& result)
    {
        if (!d_converged)
            decide();
        result.bits.emplace_back(d_bits.begin(), d_bits.begin() + payload_bits());
        result.converged.push_back(d_converged);
        result.ok.push_back(d_crc_bits == 0 ? d_converged : d_verified);
    }

private:
    void shift(soft* values, int sign) const
    {
        std::transform(d_remembered.begin(), d_remembered.end(), values, values,
                       [sign](int change, int value) {
                           return static_cast<soft>(
                               std::clamp(value + sign * change, -32767, 32767));
                       });
    }

    const std::uint8_t* codeword(const bit_vector& payload)
    {
        d_told = payload;
        d_told.resize(d_bits.size());
        append_crc(d_told.data(), payload_bits(), d_crc_bits);
        return d_code->encode(d_told.data(), d_work);
    }

    //! An open end's check may stay unmet for ever, so firm bits must do.
    bool sure_for_a_while()
    {
        if (!d_code->has_open_ends())
            return false;
        const auto [prior, extrinsic] = values();
        const bool sure =
            std::equal(prior, prior + d_bits.size(), extrinsic, [](int one, int other) {
                return std::abs(one + other) > 4 * steps_per_nat;
            });
        d_sure_sweeps = sure ? d_sure_sweeps + 1 : 0;
        return d_sure_sweeps >= 3;
    }

    //! The expected number of wrong bits.
    double doubt()
    {
        const float* nats = posteriors();
        return std::accumulate(
            nats, nats + payload_bits(), 0.0, [](double sum, float each) {
                return sum +
                       (std::abs(each) < 20 ? 1 / (1 + std::exp(std::abs(each))) : 0);
            });
    }

    //! Takes hard decisions; false if a bit is undecided.
    bool decide()
    {
        const auto [prior, extrinsic] = values();
        std::uint8_t* bits = d_bits.data();
        unsigned undecided = 0;
        for (std::size_t i = 0, count = d_bits.size(); i < count; ++i) {
            const int posterior = prior[i] + extrinsic[i];
            bits[i] = posterior > 0 ? 1 : 0;
            undecided |= posterior == 0 ? 1 : 0;
        }
        return undecided == 0;
    }

    std::shared_ptr<const binary_code> d_code;
    std::unique_ptr<sweeper> d_sweeper;
    int d_crc_bits;
    bit_vector d_bits;
    bit_vector d_told;
    bit_vector d_work;
    std::vector<float> d_posteriors;
    std::vector<soft> d_remembered;
    int d_sure_sweeps = 0;
    bool d_converged = false;
    bool d_crc_tried = false;
    bool d_verified = false;
};

class joint_engine final : public decoder_engine
{
public:
    joint_engine(binary_codes codes, int crc_bits, std::unique_ptr<coupling> models)
        : d_models(std::move(models))
    {
        for (auto& code : codes) {
            d_zeros.resize(std::max(d_zeros.size(), code->variables() + widest_vector));
            d_beliefs.push_back(d_users.emplace_back(std::move(code), crc_bits).values());
        }
        for (const beliefs own : d_beliefs)
            d_silent.push_back({ own.prior, d_zeros.data() });
    }

    void decode(const decoding_task& task, estimates& current, frame& result) override
    {
        for (auto& user : d_users)
            user.reset();
        const std::size_t payload_bits = d_users[0].payload_bits();
        d_memory.start(current.chain.states() > 0 ? payload_bits : 0);
        d_samples.start(current.differences.law.empty() ? 0 : d_users.size(),
                        payload_bits);
        for (const auto& [user, payload] : task.known)
            d_users[user].tell(payload);
        estimate(task, 30, current);
        d_models->load(task.channels, current);

        const auto converged = [](const user_decoder& user) { return user.converged(); };
        int iteration = 0;
        if (d_users.size() == 1 && task.known.empty() && task.trace == nullptr &&
            current.chain.states() == 0) {
            d_models->update(0, d_beliefs);
            iteration = d_users[0].try_shortcut(task.max_iterations);
        }
        bool moving = false; // The estimates were far off at the last look.
        while (task.allows(iteration) &&
               !std::all_of(d_users.begin(), d_users.end(), converged)) {
            // As the checks sharpen the posterior, the estimates can sharpen too.
            const bool due = iteration >= d_models->first_revision() &&
                             (iteration & (iteration - 1)) == 0;
            if (due || moving) {
                const double gain = estimate(task, 3, current);
                if (gain > 0)
                    d_models->load(task.channels, current);
                moving = gain > 1;
            }
            if (task.trace != nullptr)
                task.trace->steps.emplace_back();
            for (int user = 0; user < static_cast<int>(d_users.size()); ++user)
                take_turn(task, user, current);
            if (!current.differences.law.empty())
                compare_samples(task, current);
            ++iteration;
        }
        if (task.trace != nullptr) {
            auto& last = task.trace->steps.emplace_back();
            for (std::size_t user = 0; user < d_users.size(); ++user)
                d_users[user].measure(task.trace->sent[user], last);
        }
        result.iterations = iteration;
        for (auto& user : d_users)
            user.report(result);
        estimate(task, 1, current);
    }

private:
    void take_turn(const decoding_task& task, int user, estimates& current)
    {
        user_decoder& own = d_users[user];
        if (!own.verified())
            d_models->update(user, task.separate_decoding ? d_silent : d_beliefs);
        if (task.trace != nullptr)
            own.measure(task.trace->sent[user], task.trace->steps.back());
        if (own.verified())
            return;
        if (user == 0 && current.chain.states() > 0) {
            d_memory.update(current.chain, task.learn_source, prior_llr(current.law, 0),
                            own.posteriors());
            own.remember(d_memory.messages());
        }
        own.iterate();
    }

    void compare_samples(const decoding_task& task, estimates& current)
    {
        std::vector<float*> posteriors(d_users.size());
        std::transform(d_users.begin(), d_users.end(), posteriors.begin(),
                       [](user_decoder& user) { return user.posteriors(); });
        d_samples.update(current.differences, task.learn_source, posteriors);
        for (std::size_t user = 0; user < d_users.size(); ++user)
            d_users[user].remember(d_samples.messages(user));
    }

    //! Runs up to \p steps of EM. Returns the gain in nats; 0 if all is given.
    double estimate(const decoding_task& task, int steps, estimates& current)
    {
        const auto given = [](const auto& channel) {
            return channel.variance.has_value();
        };
        if (!task.learn_source &&
            std::all_of(task.channels.begin(), task.channels.end(), given))
            return 0;
        double total = 0;
        for (int step = 0; step < steps; ++step) {
            const double gain =
                maximise(d_models->expect(task.channels, current, d_beliefs),
                         task.channels, task.learn_source, current);
            total += gain;
            if (gain < 0.25) // The frame cannot resolve a smaller step.
                break;
        }
        return total;
    }

    std::vector<user_decoder> d_users;
    std::vector<beliefs> d_beliefs;
    std::unique_ptr<coupling> d_models;
    std::vector<beliefs> d_silent; // as if no check had spoken
    soft_vector d_zeros;
    memory_node d_memory;
    sample_node d_samples;
};

} // namespace

std::unique_ptr<decoder_engine>
make_joint_engine(binary_codes codes, int crc_bits, std::unique_ptr<coupling> models)
{
    return std::make_unique<joint_engine>(std::move(codes), crc_bits, std::move(models));
}

} // namespace gr::jscc::ldpc
