// SPDX-License-Identifier: GPL-3.0-or-later
// A set S of a joint frame's users has the information I(S) to get across, and each cell
// carries R(S) of it if the others are known. The frame's progress is the least of any
// set.
#include "link/group.h"
#include "codes/rateless/qam.h"

#include <numeric>

namespace gr::jscc::link {

using namespace rateless;

namespace {

constexpr int most_failures = 5, most_jobs = 24, least_cut = 64;
constexpr std::size_t most_old_parts = 8;
constexpr std::uint64_t frames_for_a_verdict = 20, updates_a_model = 8;
//! The least gain for which a group is kept.
constexpr double paying = 1.04;
constexpr double grown_frames = 64, remembered_frames = 32, usual_margin = 1.12;
constexpr int measured_cells = 256, patience_a_user = 12;

//! Calls \p visit with each set of the users who have information, and its sum.
template <typename Visit>
void for_each_set(const std::vector<double>& information, Visit visit)
{
    user_set open = 0;
    for (std::size_t user = 0; user < information.size(); ++user)
        open |= information[user] > 0 ? 1U << user : 0;
    for_each_subset(open, [&](user_set set) {
        double sum = 0;
        for (int user = 0; user < int(information.size()); ++user)
            sum += has(set, user) ? information[user] : 0;
        visit(set, sum);
    });
}

std::pair<int, int> senders_and_helped(const std::vector<double>& information)
{
    std::pair<int, int> counts;
    for (const double bits : information) {
        counts.first += bits > 0 ? 1 : 0;
        counts.second += bits > 0 && bits < information_of(frame_bytes) ? 1 : 0;
    }
    return counts;
}

//! As measured. Several users who send only parities give a decoder a slow start.
double first_margin(std::pair<int, int> counts)
{
    return 1.08 + 0.025 * counts.first + 0.11 * std::max(counts.second - 1, 0);
}

/*!
 * With large constellations a decoder gets started only if one user nearly decodes under
 * the others' interference, which antennas that hear much the same leave it. The weight
 * is fitted to the margins of 2 to 4 users on 2 antennas, within 15%.
 */
void allow_for_interference(set_function& rates,
                            const std::vector<transmission_order>& orders)
{
    const std::size_t all = rates.size() - 1;
    double best = 0, bits = 0;
    for (std::size_t user = 0; user < orders.size(); ++user) {
        best = std::max(best, rates[all] - rates[all ^ 1U << user]);
        bits += orders[user].bits_per_symbol / double(orders.size());
    }
    const double lacking = std::max(rates[all] - best * double(orders.size()), 0.0);
    rates[all] -= 0.35 * std::log2(bits / 2) * lacking;
}

template <typename Value>
void append_part(const std::vector<Value>& from,
                 std::size_t first,
                 std::size_t count,
                 std::vector<Value>& to)
{
    to.insert(to.end(), from.begin() + first, from.begin() + first + count);
}

} // namespace

group_model::group_model(const member_map& members,
                         const std::vector<int>& addresses,
                         int antennas)
{
    const link_shape link{ int(addresses.size()), antennas, true };
    std::vector<double> snr;
    double mean_rate = 0, mean_cells = 0;
    for (const int address : addresses) {
        const station_run& run = *members.at(address).run;
        const double snr_db = run.up.at(0), whole = std::pow(10, snr_db / 10);
        const double rate = bitwise_information(order_for(snr_db).bits_per_symbol, whole);
        snr.push_back(whole / antennas / noise_rise(link.users));
        entropies.push_back(run.uplink[stream_lane].entropy());
        worth.push_back(usual_margin / rate);
        mean_rate += rate / link.users;
        mean_cells += 1 / rate / link.users;
    }
    // At once all get equal rates. In turns the strong ones would carry more.
    for (double& each : worth)
        each /= mean_rate * mean_cells;
    orders = choose_orders(link, entropies_of(source_model::iid(0.5, link.users)), snr);
    rates = expected_rates(link, orders, snr);
}

double group_model::efficiency() const
{
    const shared_burst longest{ 0, int(orders.size()), 0, 1, shared_burst::most_symbols };
    return longest.cells() /
           double(cells_per_symbol * symbols_within(duration_of(longest)));
}

double group_model::cells_for(const std::vector<double>& given, double margin) const
{
    double most = 0;
    for_each_set(given, [&](user_set set, double bits) {
        most = std::max(most, margin * bits / std::max(rates[set], 0.02));
    });
    return std::min<double>(most, most_frame_symbols / 4.0);
}

double group_model::gain() const
{
    const double in_turns =
        std::inner_product(entropies.begin(), entropies.end(), worth.begin(), 0.0) *
        information_of(frame_bytes);
    std::vector<double> information;
    for (const double entropy : entropies)
        information.push_back(
            information_of(frame_bytes, lane_planner::superposed_entropy(entropy)));
    return in_turns * efficiency() /
           cells_for(information, first_margin(senders_and_helped(information)));
}

superposed_group::superposed_group(member_map& members,
                                   std::vector<int> addresses,
                                   int antennas)
    : d_members(members), d_addresses(std::move(addresses)), d_antennas(antennas),
      d_model(members, d_addresses, antennas)
{
    for (const int address : d_addresses) {
        station_run& run = *members.at(address).run;
        d_sessions.push_back(run.session);
        run.uplink[stream_lane].set_superposed(true);
    }
}

station_run* superposed_group::run_of(int user) const
{
    station_run& run = *d_members.at(d_addresses[user]).run;
    return run.session == d_sessions[user] ? &run : nullptr;
}

void superposed_group::close()
{
    for (int user = 0; user < users() && !d_is_closed; ++user)
        if (station_run* run = run_of(user))
            run->uplink[stream_lane].set_superposed(false);
    d_is_closed = true;
}

void superposed_group::update()
{
    bool is_whole = true;
    for (int user = 0; user < users(); ++user)
        is_whole &= run_of(user) != nullptr && run_of(user)->is_present();
    if (!is_whole)
        close();
    for (auto each = d_frames.begin(); each != d_frames.end();) {
        joint_frame& frame = each->second;
        const bool has_ended =
            !is_whole || (frame.is_decoding && frame.work->is_done && judge(frame));
        if (has_ended)
            end(frame);
        each = has_ended ? d_frames.erase(each) : std::next(each);
    }
    if (!is_whole || ++d_updates % updates_a_model != 0)
        return;
    group_model fresh(d_members, d_addresses, d_antennas);
    if (fresh.orders == d_model.orders)
        fresh.rates = d_model.rates;
    d_model = std::move(fresh);
}

bool superposed_group::is_overloaded() const
{
    return std::count_if(d_frames.begin(), d_frames.end(), [](const auto& each) {
               return each.second.is_decoding && !each.second.work->is_done;
           }) > most_jobs;
}

std::optional<double> superposed_group::gain() const
{
    if (d_ended < frames_for_a_verdict)
        return std::nullopt;
    return d_worth * d_model.efficiency() / d_cells;
}

// Its first frames cost more, while its margins are learnt and related streams fall into
// line.
bool superposed_group::pays() const
{
    const double age = std::min(double(d_ended) / grown_frames, 1.0);
    return gain().value_or(INFINITY) >= paying * (0.7 + 0.3 * age);
}

std::vector<double> superposed_group::next_information(int ahead) const
{
    std::vector<double> information(users());
    for (int user = 0; user < users() && !d_is_closed; ++user)
        if (const auto entropy = run_of(user)->uplink[stream_lane].entropy_of_next(ahead))
            information[user] = information_of(frame_bytes, *entropy);
    return information;
}

margin_learner& superposed_group::margin_for(const std::vector<double>& information) const
{
    const auto counts = senders_and_helped(information);
    return d_margins
        .try_emplace(counts, first_margin(counts),
                     patience_a_user * std::max(counts.first, 2), 12)
        .first->second;
}

std::int64_t superposed_group::demand(int most) const
{
    std::int64_t cells = 0;
    for (const auto& [number, frame] : d_frames)
        cells += frame.wanted;
    for (int ahead = 0, more = 1; cells < most && more > 0; ++ahead) {
        const std::vector<double> information = next_information(ahead);
        more = int(d_model.cells_for(information, margin_for(information).value()));
        cells += more;
    }
    return cells;
}

std::optional<superposed_group::joint_frame> superposed_group::begin_frame()
{
    joint_frame frame;
    frame.information = next_information(0);
    frame.margin = &margin_for(frame.information);
    frame.wanted = int(d_model.cells_for(frame.information, frame.margin->value()));
    if (frame.wanted == 0)
        return std::nullopt;
    // The light track is for users who hide each other, and those with help take little
    // room.
    const bool is_crowded = std::count(frame.information.begin(), frame.information.end(),
                                       information_of(frame_bytes)) > 1;
    for (int user = 0; user < users(); ++user) {
        expected_frame& own = frame.work->users.emplace_back();
        own.form.order = d_model.orders[user];
        if (frame.information[user] == 0) {
            own.bytes.emplace(frame_bytes);
            continue;
        }
        station_run& run = *run_of(user);
        const double entropy = *run.uplink[stream_lane].entropy_of_next();
        own.form.whitening = run.uplink[stream_lane].cut(entropy);
        if (entropy < 1)
            own.side = run.receivers[stream_lane].side_information_on(own.form.whitening,
                                                                      frame_bytes);
        if (entropy < 1 || !is_crowded) {
            own.form.order = order_for(0, entropy,
                                       own.side.law && own.side.law->source &&
                                           own.side.helpers.empty());
            own.form.order.bits_per_symbol = d_model.orders[user].bits_per_symbol;
        }
    }
    frame.received.resize(d_model.rates.size());
    frame.work->rows.assign(d_antennas,
                            { { {}, { 1 }, true }, std::vector<gain_vector>(users()) });
    return frame;
}

std::vector<superposed_group::part>
superposed_group::fill(std::vector<piece_list>& pieces, int cells)
{
    std::vector<part> parts;
    pieces.assign(users(), {});
    const auto serve = [&](std::uint64_t number, joint_frame& frame) {
        part& own = parts.emplace_back(part{ number, std::min(frame.wanted, cells), 0 });
        for (int user = 0; user < users(); ++user) {
            const auto [offset, order] = frame.work->users[user].form;
            const bool sends = frame.information[user] > 0;
            append(pieces[user], sends
                                     ? piece{ stream_lane, offset, frame_bytes, 1, order,
                                              frame.granted, own.symbols }
                                     : piece{ stream_lane, 0, 0, 1, {}, 0, own.symbols });
            own.senders |= sends ? 1U << user : 0;
        }
        cells -= own.symbols;
        frame.granted += own.symbols;
        frame.wanted -= own.symbols;
        ++frame.awaited;
    };
    for (auto& [number, frame] : d_frames)
        if (frame.wanted > 0 && cells >= least_cut && parts.size() < most_old_parts)
            serve(number, frame);
    while (cells >= least_cut) {
        auto frame = begin_frame();
        if (!frame)
            break;
        ++d_begun;
        serve(d_begun, d_frames[d_begun] = std::move(*frame));
    }
    return parts;
}

double superposed_group::progress_of(const joint_frame& frame)
{
    double least = INFINITY;
    for_each_set(frame.information, [&](user_set set, double bits) {
        least = std::min(least, frame.received[set] / bits);
    });
    return least;
}

void superposed_group::ask_for_more(joint_frame& frame) const
{
    const double aim = std::max(frame.margin->value(),
                                frame.tried_at * margin_learner::growth(frame.failures));
    double symbols = 0;
    for_each_set(frame.information, [&](user_set set, double bits) {
        symbols = std::max(symbols, (aim * bits - frame.received[set]) /
                                        std::max(d_model.rates[set], 0.02));
    });
    frame.wanted = increment_for(symbols, frame.granted, most_frame_symbols);
}

void superposed_group::add(const part& own,
                           const std::vector<antenna_row>& rows,
                           std::size_t first,
                           const executor& run)
{
    const auto found = d_frames.find(own.frame);
    if (found == d_frames.end())
        return;
    joint_frame& frame = found->second;
    const std::size_t count = own.symbols,
                      sampled = std::min<std::size_t>(count, measured_cells);
    std::vector<antenna_row> some(
        rows.size(), { { {}, { 1 }, true }, std::vector<gain_vector>(users()) });
    for (std::size_t antenna = 0; antenna < rows.size(); ++antenna) {
        antenna_row& kept = frame.work->rows[antenna];
        append_part(rows[antenna].received.samples, 2 * first, 2 * count,
                    kept.received.samples);
        append_part(rows[antenna].received.samples, 2 * first, 2 * sampled,
                    some[antenna].received.samples);
        for (int user = 0; user < users(); ++user) {
            const gain_vector& gains = rows[antenna].gains[user];
            if (has(own.senders, user))
                append_part(gains, first, count, kept.gains[user]);
            kept.gains[user].resize(kept.received.samples.size() / 2);
            for (std::size_t index = 0; index < sampled; ++index)
                some[antenna].gains[user].push_back(
                    gains[first + index * count / sampled]);
        }
    }

    std::vector<transmission_order> orders;
    for (const expected_frame& each : frame.work->users)
        orders.push_back(each.form.order);
    channel_observation channel;
    channel.sanitize(some, users());
    set_function rates = measured_rates(channel, orders, measured_cells);
    allow_for_interference(rates, orders);
    // A station that missed its grant says nothing of the next burst.
    bool are_all_heard = true;
    for (int user = 0; user < users(); ++user)
        are_all_heard &= rates[1U << user] > 1e-3;
    const double weight = are_all_heard ? double(count) / double(count + 40000) : 0;
    for (std::size_t set = 1; set < rates.size(); ++set) {
        frame.received[set] += double(count) * rates[set];
        d_model.rates[set] += weight * (rates[set] - d_model.rates[set]);
    }

    if (--frame.awaited > 0 || frame.wanted > 0)
        return;
    const double progress = progress_of(frame);
    if (!frame.margin->is_worth_a_try(progress) && frame.granted < most_frame_symbols / 2)
        return ask_for_more(frame);
    frame.tried_at = progress;
    frame.is_decoding = true;
    frame.work->is_done = false;
    run([work = frame.work] {
        work->iterations = decode_frames(work->rows, work->users);
        work->is_done = true;
    });
}

bool superposed_group::judge(joint_frame& frame)
{
    frame.is_decoding = false;
    bool has_decoded = true, is_misled = false;
    for (int user = 0; user < users(); ++user) {
        const expected_frame& own = frame.work->users[user];
        lane_receiver& stream = run_of(user)->receivers[stream_lane];
        // The first failures may well be another user's fault.
        if (frame.information[user] > 0 && own.side.law)
            stream.note_helped_try(own.form.whitening, own.bytes.has_value(),
                                   frame.failures - 1);
        if (frame.information[user] > 0 && own.bytes) {
            stream.deliver(own.form.whitening, *own.bytes);
            frame.worth +=
                std::exchange(frame.information[user], 0) * d_model.worth[user];
        }
        has_decoded &= own.bytes.has_value();
        is_misled |= !own.bytes && own.side.law && stream.trust().is_broken();
    }
    if (frame.failures <= 1 && !is_misled)
        frame.margin->learn(frame.tried_at, has_decoded, frame.work->iterations);
    if (has_decoded || is_misled || ++frame.failures == most_failures ||
        frame.granted >= most_frame_symbols / 2)
        return true;
    frame.tried_at = std::min(frame.tried_at, progress_of(frame));
    ask_for_more(frame);
    // Those who are left have more progress than the frame had, and still failed.
    frame.wanted = std::max(
        frame.wanted, int(frame.granted * (margin_learner::growth(frame.failures) - 1)));
    return false;
}

void superposed_group::end(joint_frame& frame)
{
    for (int user = 0; user < users(); ++user)
        if (station_run* run = run_of(user);
            run != nullptr && frame.information[user] > 0)
            run->uplink[stream_lane].take_back(frame.work->users[user].form.whitening);
    d_worth += (frame.worth - d_worth) / remembered_frames;
    d_cells += (frame.granted - d_cells) / remembered_frames;
    ++d_ended;
}

} // namespace gr::jscc::link
