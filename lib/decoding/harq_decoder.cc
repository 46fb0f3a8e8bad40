// SPDX-License-Identifier: GPL-3.0-or-later
// A set S of users needs H(S | the others) bits a position, and its CRCs. Its progress is
// the information that it has sent, over that. Each round brings the least progress of
// any set to a margin, and then decodes all that has come afresh.
#include "codes/rateless/demapper.h"
#include "codes/rateless/engine.h"
#include "codes/rateless/rateless_code.h"
#include "core/frame_sizes.h"
#include "core/laws.h"
#include "core/recent_values.h"
#include "decoding/frame_worker.h"
#include "decoding/increment_store.h"
#include "decoding/margin_control.h"
#include "decoding/source_learner.h"
#include "graph/source_kind.h"

#include <gnuradio/jscc/information.h>

#include <bitset>
#include <mutex>

namespace gr::jscc {

using namespace rateless;

namespace {

constexpr double unknown_snr_db = 3, silent_snr_db = -25, highest_snr_db = 50;
constexpr int least_request =
    8; //!< More than the antennas, so that sizes tell rows apart.
//! From so many failures on, the source is doubted; and then a user's presence too.
constexpr int failures_for_doubt = 4, failures_for_distrust = 6;

double mean_entropy(const llr_vector& llrs)
{
    double sum = 0;
    for (const float llr : llrs)
        sum += binary_entropy(1 / (1 + std::exp(std::min(std::abs(double(llr)), 30.0))));
    return sum / double(llrs.size());
}

//! Users who help each other, and so get one length.
struct user_group {
    user_set users;
    margin_control* margin;
    int failures = 0, iterations = 0;
    double first_failure = 1, last_failure = 1; //!< Their symbols by then.
};

//! All that belongs to one frame.
struct open_frame {
    std::vector<transmission_order> orders; //!< Empty before the first request.
    std::vector<harq_request> asked;        //!< Empty once they are answered.
    std::vector<int> sent;
    set_function rates, received;
    user_set heard = 0, open = 0;
    std::vector<increment_store> stores;
    std::map<int, bit_vector> known;
    std::map<int, llr_vector> priors;
    std::optional<frame> result;
    std::vector<user_group> groups;
    int rounds = 0, failures = 0; //!< The most of any group.
};

} // namespace

struct harq_decoder::state {
    state(const code::sptr& code, int antennas, const decoder_options& given)
        : definition(code), link{ code->users(), antennas, code->shared_channel() },
          shape(code->source_bits(0) + code->crc_bits()), options(given),
          learner(link.users), source(given.source.value_or(learner.source())),
          entropies(entropies_of(source)), all(user_set(entropies.size() - 1)),
          channels(code->channels()),
          last_snr(link.users, std::pow(10, unknown_snr_db / 10))
    {
        begin_frame();
    }

    void begin_frame()
    {
        now = {};
        now.sent.resize(link.users);
        now.received.resize(all + 1);
        now.open = all;
        now.stores.resize(channels.size());
    }

    //! Users who are not heard are no help, and decoded ones are.
    double needed(user_set set, bool alone = false) const
    {
        const user_set helpers = (now.heard | ~now.open) & all & ~set;
        const auto users = double(std::bitset<32>(set).count());
        const double entropy =
            alone ? users : entropies[set | helpers] - entropies[helpers];
        double doubt = 0;
        for (int user = 0; user < link.users; ++user)
            doubt += has(set, user) ? doubts[user] / users : 0;
        return definition->source_bits(0) * entropy * doubt +
               definition->crc_bits() * users;
    }

    double progress(user_set users, bool alone = false) const
    {
        double least = INFINITY;
        for_each_subset(users, [&](user_set set) {
            least = std::min(least, now.received[set] / needed(set, alone));
        });
        return least;
    }

    //! The symbols that bring each set of \p users to a margin.
    double symbols_for(user_set users, double margin, bool alone, bool from_start) const
    {
        double most = 0;
        for_each_subset(users, [&](user_set set) {
            const double missing =
                margin * needed(set, alone) - (from_start ? 0 : now.received[set]);
            most = std::max(most, missing / (now.rates[set] * correction));
        });
        return most;
    }

    //! Iterations. More users need more, and high rates are worth more speed.
    int patience_for(const std::vector<transmission_order>& orders) const
    {
        if (orders.size() == 1)
            return orders[0].bits_per_symbol > 4 ? 18 : 26;
        return int(orders.size()) * (orders.size() == 2 && is_uniform(source) ? 11 : 16);
    }

    void form_groups()
    {
        now.groups.clear();
        for (const user_set users :
             link.shared_channel ? std::vector{ all } : related_groups(entropies, 1e-6)) {
            std::vector<transmission_order> orders;
            for (int user = 0; user < link.users; ++user)
                if (has(users, user))
                    orders.push_back(now.orders[user]);
            const auto make = [&] {
                return margin_control(shape.bits, int(orders.size()),
                                      patience_for(orders));
            };
            now.groups.push_back({ users, &margins.at({ users, orders }, make) });
        }
    }

    void take_snr(const std::vector<double>& snr_db)
    {
        require(snr_db.size() == 1 || snr_db.size() == std::size_t(link.users),
                "snr_db has {} values, but the code has {} user(s)", snr_db.size(),
                link.users);
        const auto earlier = last_snr;
        if (now.rounds == 0)
            now.heard = all;
        for (int user = 0; user < link.users; ++user) {
            const double own = snr_db[user % snr_db.size()];
            if (!std::isnan(own))
                last_snr[user] =
                    std::pow(10, std::clamp(own, silent_snr_db, highest_snr_db) / 10);
            else if (10 * std::log10(last_snr[user]) < silent_snr_db + 0.1)
                last_snr[user] = std::pow(10, unknown_snr_db / 10);
            if (own <= silent_snr_db)
                now.heard &= ~(1U << user);
        }
        if (now.rounds == 0) {
            now.orders = choose_orders(link, entropies, last_snr);
            form_groups();
        }
        if (now.orders != rated_orders || last_snr != earlier)
            rates = expected_rates(link, rated_orders = now.orders, last_snr);
        now.rates = rates;
    }

    int length_for(const user_group& group, user_set users) const
    {
        double margin = group.margin->first();
        if (group.failures > 0)
            margin =
                std::max(margin, progress(users) * group.margin->growth(group.failures));
        double symbols = symbols_for(users, margin, false, false);
        // A frame that never decodes grows no faster than this.
        if (group.failures > 0 && progress(users) >= 1)
            symbols = std::min(symbols, symbols_for(users, 0.5, true, true));
        return int(std::clamp<double>(std::ceil(symbols), least_request,
                                      harq_request::max_symbols));
    }

    void plan()
    {
        now.asked.clear();
        for (int user = 0; user < link.users; ++user)
            now.asked.push_back({ now.orders[user], now.sent[user], 0 });
        for (const user_group& group : now.groups) {
            const user_set open = group.users & now.open, heard = open & now.heard;
            if (open == 0)
                continue;
            // Those who are not heard get the others' length, or a short one.
            const int length = heard != 0 ? length_for(group, heard)
                                          : std::max(shape.bits / 4, least_request);
            for (int user = 0; user < link.users; ++user) {
                if (!has(link.shared_channel ? all : open, user))
                    continue;
                require(
                    now.sent[user] < harq_request::max_symbols,
                    "user {} has sent {} symbols of this frame, which is the most: call "
                    "next_frame",
                    user, now.sent[user]);
                now.asked[user].symbols =
                    std::min(length, harq_request::max_symbols - now.sent[user]);
            }
        }
    }

    //! Keeps one channel's increment, and counts what it carries.
    void store(const observation& received, int index)
    {
        const int symbols = now.asked[index].symbols;
        if (symbols == 0)
            return;
        const user_set users = link.shared_channel ? all : 1U << index;
        const auto first = now.orders.begin() + index;
        const std::vector orders(first,
                                 link.shared_channel ? now.orders.end() : first + 1);
        auto rows =
            increment_rows(*definition, received, index, 2 * symbols, link.antennas);
        channel_observation& channel = channels[index];
        channel.sanitize(rows, definition->channel_energy());
        if (!channel.variance) {
            const auto variance =
                float(blind_variance(channel, orders[0].bits_per_symbol));
            for (antenna_row& row : rows)
                row.received.noise_variance = { variance };
            channel.sanitize(rows, definition->channel_energy());
        }
        now.stores[index].append(rows);

        const set_function measured = measured_rates(channel, orders);
        const double ratio = measured.back() / now.rates[users];
        // Signals that add are measured at few symbols, so only a clear difference
        // counts.
        const bool is_as_expected =
            orders.size() > 1 && std::abs(std::log(ratio / correction)) < 0.08;
        for_each_subset(all, [&](user_set set) {
            const double rate = is_as_expected        ? now.rates[set] * correction
                                : link.shared_channel ? measured[set]
                                : has(set, index)     ? measured[1]
                                                      : 0;
            now.received[set] += symbols * rate;
        });
        for (int own = 0; own < int(orders.size()); ++own)
            if (measured[1U << own] < 1e-3 * now.rates[1U << (index + own)])
                now.heard &= ~(1U << (index + own));
        if (now.rounds == 0 && !is_as_expected && (now.heard & users) == users)
            next_correction *= std::pow(std::clamp(ratio / correction, 0.25, 4.0),
                                        0.5 / double(channels.size()));
    }

    //! Returns the iterations.
    int decode(const source_model& assumed, bool learns, double noise_factor = 1)
    {
        decoder_options own = options;
        own.source = assumed;
        own.learn_source = learns;
        frame result{ {}, {}, {}, 0, {}, assumed, 0, {} };
        for (const channel_observation& channel : channels)
            result.noise_variance.push_back(noise_factor * channel.variance.value_or(1));
        decoding_task task{ channels, now.known, now.priors, own };
        task.may_give_up = true;
        const frame_layout layout(shape, link.shared_channel, now.orders, now.sent);
        engines.at(layout, [&] { return make_engine(layout); })->decode(task, result);
        for (int user = 0; user < link.users; ++user) {
            if (result.ok[user] && has(now.open, user)) {
                now.known[user] = result.bits[user];
                now.open &= ~(1U << user);
            }
        }
        now.result = std::move(result);
        return now.result->iterations;
    }

    //! A correlation may have ended, and a user who shares the channel may be silent.
    int decode_with_doubts()
    {
        int iterations = decode(source, false);
        if (now.failures + 1 < failures_for_doubt || options.source_factor)
            return iterations;
        const auto independent = source_model::iid(0.5, link.users);
        if (now.open != 0 && !is_uniform(source)) {
            auto law = source.model().position_law();
            for (double& probability : law)
                probability = 0.6 * probability + 0.4 / double(law.size());
            const bool needs_no_help =
                progress(now.open & now.heard, true) > 1 && now.failures % 2 == 0;
            iterations += needs_no_help ? decode(independent, false)
                                        : decode(source_model::joint(law), true);
        }
        if (now.open != 0 && link.shared_channel && now.failures >= failures_for_distrust)
            iterations += decode(independent, false,
                                 1 + *std::max_element(last_snr.begin(), last_snr.end()));
        return iterations;
    }

    //! A round that was cut short, as by a fade, says nothing against the margin.
    void count_failure(user_group& group, double reached)
    {
        if (reached < 0.97 * group.margin->first())
            return;
        group.last_failure = 0;
        for (int user = 0; user < link.users; ++user)
            group.last_failure += has(group.users, user) ? now.sent[user] : 0;
        if (group.failures++ == 0)
            group.first_failure = group.last_failure;
        now.failures = std::max(now.failures, group.failures);
    }

    void try_to_decode()
    {
        const user_set was_open = now.open;
        std::vector<double> reached;
        for (const user_group& group : now.groups)
            reached.push_back(progress(group.users & now.open & now.heard));
        // In the first round they still hold just what was stored.
        for (std::size_t index = 0; index < channels.size() && now.rounds > 0; ++index)
            channels[index].sanitize(now.stores[index].rows(),
                                     definition->channel_energy());
        if (now.rounds++ == 0 && *std::max_element(reached.begin(), reached.end()) < 0.9)
            options.max_iterations = 1;
        const int iterations = decode_with_doubts();
        options.max_iterations = max_iterations;
        for (std::size_t index = 0; index < reached.size(); ++index) {
            user_group& group = now.groups[index];
            if ((group.users & now.open & now.heard) != 0)
                count_failure(group, reached[index]);
            else if ((group.users & was_open) != 0 && (now.open & now.heard) == 0)
                group.iterations = iterations;
        }

        now.result->iterations = iterations;
        for (std::size_t index = 0; index < channels.size(); ++index) {
            now.result->noise_variance[index] = channels[index].stated_variance;
            now.result->invalid_samples += std::int64_t(channels[index].all_invalid());
        }
    }

    void end_frame()
    {
        for (const user_group& group : now.groups)
            if ((group.users & now.open) == 0 && now.rounds > 0)
                group.margin->learn(group.failures,
                                    group.last_failure / group.first_failure,
                                    group.iterations, int(now.groups.size()));
        for (int user = 0; user < link.users; ++user)
            if (now.priors.count(user) == 0)
                doubts[user] = 1;
        correction *= std::exchange(next_correction, 1);
        if (now.open != all && now.result && !options.source && !options.source_factor) {
            learner.learn(*now.result);
            source = learner.source();
            entropies = entropies_of(source);
        }
        begin_frame();
    }

    code::sptr definition;
    link_shape link;
    frame_shape shape;
    decoder_options options;
    int max_iterations = options.max_iterations;
    source_learner learner;
    source_model source;
    set_function entropies;
    user_set all;
    std::vector<channel_observation> channels;
    std::vector<double> last_snr;
    std::vector<transmission_order> rated_orders;
    set_function rates;
    //! What symbols have carried lately, over what their SNRs promised.
    double correction = 1, next_correction = 1;
    recent_values<std::pair<user_set, std::vector<transmission_order>>,
                  margin_control,
                  32>
        margins;
    //! The share of each user's entropy that its last priors left.
    std::vector<double> doubts = std::vector<double>(link.users, 1);
    recent_values<frame_layout, std::unique_ptr<decoder_engine>> engines;
    open_frame now;
    std::mutex turn;
};

harq_decoder::harq_decoder(const code::sptr& code,
                           int antennas,
                           const decoder_options& options)
{
    require(code != nullptr, "code is missing");
    require_requests(*code);
    require_range("antennas", antennas, 1, max_antennas);
    require(!options.learn_source,
            "a harq_decoder learns its source unless it is given one");
    const frame_worker checked(code, options);
    d_state = std::make_unique<state>(code, antennas, options);
}

harq_decoder::~harq_decoder() = default;
harq_decoder::harq_decoder(harq_decoder&&) noexcept = default;
harq_decoder& harq_decoder::operator=(harq_decoder&&) noexcept = default;

std::vector<harq_request> harq_decoder::requests(const std::vector<double>& snr_db)
{
    const std::lock_guard lock(d_state->turn);
    d_state->take_snr(snr_db);
    d_state->plan();
    return d_state->now.asked;
}

frame harq_decoder::add(const observation& received)
{
    const std::lock_guard lock(d_state->turn);
    open_frame& now = d_state->now;
    const code& code = *d_state->definition;
    require(!now.asked.empty(), "call requests before each add");
    std::vector<int> lengths;
    lengths.reserve(code.channels());
    for (int index = 0; index < code.channels(); ++index)
        lengths.push_back(2 * now.asked[index].symbols);
    require_increment(code, received, lengths, d_state->link.antennas);

    for (int index = 0; index < code.channels(); ++index)
        d_state->store(received, index);
    for (int user = 0; user < code.users(); ++user)
        now.sent[user] += now.asked[user].symbols;
    now.asked.clear();
    for (const auto& [user, llrs] : received.priors) {
        now.priors[user] = llrs;
        d_state->doubts[user] = mean_entropy(llrs);
    }
    for (const auto& [user, bits] : received.known) {
        now.known[user] = bits;
        now.open &= ~(1U << user);
    }
    d_state->try_to_decode();
    return *now.result;
}

void harq_decoder::next_frame()
{
    const std::lock_guard lock(d_state->turn);
    d_state->end_frame();
}

source_model harq_decoder::source() const
{
    const std::lock_guard lock(d_state->turn);
    return d_state->source;
}

} // namespace gr::jscc
