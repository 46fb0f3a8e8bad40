// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/relations.h"
#include "graph/source_kind.h"

#include <bitset>
#include <cstring>

namespace gr::jscc::link {
namespace {

constexpr std::size_t most_helpers = 7;
//! Every other one of a stream's last frames is counted.
constexpr int counted_frames = 8, least_frames = 2;
constexpr std::uint64_t remembered_cycles = 8;
//! In bits a bit: what makes a stream related, and worth using.
constexpr double least_information = 0.03, most_cost = 0.85;
//! Chance moves a frame's entropy by this.
constexpr double usual_spread = 0.015;
//! A station waits for no other that is further behind.
constexpr std::uint64_t most_lag = std::uint64_t{ 256 } * frame_bytes;

//! Of each combination of the rows' bits. The last row is the most significant.
std::vector<double> count_combinations(const std::vector<byte_vector>& rows)
{
    std::vector<double> counts(std::size_t{ 1 } << rows.size());
    std::vector<std::uint64_t> masks(counts.size());
    for (std::size_t first = 0; first + 8 <= rows[0].size(); first += 8) {
        masks[0] = ~std::uint64_t{ 0 };
        for (std::size_t row = 0, size = 1; row < rows.size(); ++row, size *= 2) {
            std::uint64_t word = 0;
            std::memcpy(&word, &rows[row][first], 8);
            for (std::size_t index = 0; index < size; ++index) {
                masks[size + index] = masks[index] & word;
                masks[index] &= ~word;
            }
        }
        for (std::size_t index = 0; index < masks.size(); ++index)
            counts[index] += double(std::bitset<64>(masks[index]).count());
    }
    return counts;
}

//! In bits a bit, of the last row of \p counts when \p llrs are believed.
double cross_entropy(const std::vector<double>& counts, const llr_vector& llrs)
{
    double bits = 0, total = 0;
    for (std::size_t index = 0; index < counts.size(); ++index) {
        const double llr = llrs[index % llrs.size()];
        bits += counts[index] * std::log2(1 + std::exp(index < llrs.size() ? llr : -llr));
        total += counts[index];
    }
    return bits / total;
}

} // namespace

stream_relations::stream_relations(member_map& members,
                                   const std::optional<source_model>& source)
    : d_members(members)
{
    // Any memoryless law is learnt as it is.
    if (source && !source->is_memoryless())
        d_source = source;
    if (d_source)
        require_range("the source's users", d_source->users(), 1,
                      source_model::max_users);
}

void stream_relations::attach(int address)
{
    d_known.clear();
    station_run& run = *d_members.at(address).run;
    lane_receiver& stream = run.receivers[stream_lane];
    stream.use_side_information([this, address](std::uint64_t offset, int bytes) {
        const address_list helpers = helpers_at(address, offset, bytes, false);
        side_information side{ relation_of(address, helpers), {} };
        for (const int other : side.law ? helpers : address_list())
            side.helpers.push_back(stream_of(other).recall(offset, bytes));
        return side;
    });
    const auto advise = [this, address, &stream](std::uint64_t offset, int bytes) {
        const auto cost = [&](bool with_coming) {
            return side_information{
                relation_of(address, helpers_at(address, offset, bytes, with_coming)), {}
            }.entropy();
        };
        if (!stream.trust().allows_more() || bytes < frame_bytes / 2)
            return lane_planner::advice{};
        const bool has_only_memory =
            is_modelled(address) && helpers_at(address, offset, bytes, false).empty();
        return lane_planner::advice{ cost(false), cost(true), has_only_memory };
    };
    run.uplink[stream_lane].use_side_information(
        { advise,
          [&stream](const transmission_order& order) { return stream.margin(order); },
          [&stream] { stream.trust().note_cut(); } });
}

void stream_relations::begin_cycle(std::uint64_t cycle, int lead)
{
    d_cycle = cycle;
    d_patience = 8 * std::uint64_t(lead + 1);
}

bool stream_relations::is_modelled(int address) const
{
    return d_source && (d_source->users() == 1 || address < d_source->users());
}

relation stream_relations::measure(int address,
                                   const address_list& helpers,
                                   double* disagreement) const
{
    address_list all = helpers;
    all.push_back(address);
    std::uint64_t end = UINT64_MAX;
    for (const int each : all)
        end = std::min(end, stream_of(each).confirmed());

    std::vector<std::vector<double>> frames;
    std::vector<double> sums(std::size_t{ 1 } << all.size(), 0.5);
    for (std::uint64_t back = frame_bytes; back <= end && frames.size() < counted_frames;
         back += std::uint64_t{ 2 } * frame_bytes) {
        std::vector<byte_vector> rows;
        for (const int each : all)
            if (stream_of(each).remembers(end - back, frame_bytes))
                rows.push_back(stream_of(each).recall(end - back, frame_bytes));
        if (rows.size() < all.size())
            break;
        const std::vector<double>& counts = frames.emplace_back(count_combinations(rows));
        std::transform(counts.begin(), counts.end(), sums.begin(), sums.begin(),
                       std::plus<>());
    }
    relation found{ helpers };
    if (frames.size() < least_frames)
        return found;
    for (std::size_t index = 0, half = sums.size() / 2; index < half; ++index)
        found.llrs.push_back(float(std::log(sums[half + index] / sums[index])));
    if (disagreement != nullptr)
        *disagreement = (sums[1] + sums[2]) / (sums[0] + sums[1] + sums[2] + sums[3]);

    // Frames that differ among themselves would often fail at their mean.
    const double mean = cross_entropy(sums, found.llrs);
    double variance = 0;
    for (const std::vector<double>& counts : frames)
        variance +=
            std::pow(cross_entropy(counts, found.llrs) - mean, 2) / double(frames.size());
    found.entropy =
        std::min(mean + 2 * std::max(std::sqrt(variance) - usual_spread, 0.0), 1.0);
    return found;
}

relation stream_relations::model(int address, const address_list& helpers)
{
    const auto entropy_of = [&](const std::vector<bool>& users) {
        if (d_entropies.count(users) == 0)
            d_entropies[users] = d_source->model().entropy(users).most;
        return d_entropies[users];
    };
    relation own{ helpers, 0, {}, d_source, d_source->users() == 1 ? 0 : address };
    std::vector<bool> users(d_source->users());
    for (const int other : helpers)
        users[other] = true;
    const double known = helpers.empty() ? 0 : entropy_of(users);
    users[own.user] = true;
    own.entropy = std::max(entropy_of(users) - known, 0.0);
    return own;
}

stream_relations::knowledge& stream_relations::knowledge_of(int address)
{
    knowledge& own = d_known[address];
    if (own.expiry > d_cycle)
        return own;
    own = { d_cycle + remembered_cycles + address % 4, {}, NAN, {} };
    const double alone = measure(address, {}).entropy;
    std::multimap<double, std::pair<int, double>> by_entropy;
    for (const auto& [other, each] : d_members) {
        if (other == address || !each.run)
            continue;
        double disagreement = NAN;
        const double entropy = measure(address, { other }, &disagreement).entropy;
        if (is_modelled(address) ? d_source->users() > 1 && is_modelled(other)
                                 : entropy < alone - least_information)
            by_entropy.insert({ entropy, { other, disagreement } });
    }
    for (auto each = by_entropy.begin();
         each != by_entropy.end() && own.related.size() < most_helpers; ++each)
        own.related.push_back(each->second.first);
    if (!by_entropy.empty())
        own.disagreement = by_entropy.begin()->second.second;
    return own;
}

std::shared_ptr<const relation> stream_relations::relation_of(int address,
                                                              const address_list& helpers)
{
    const auto [found, is_new] = knowledge_of(address).given.try_emplace(helpers);
    if (is_new) {
        relation own =
            is_modelled(address) ? model(address, helpers) : measure(address, helpers);
        if (own.cost() < most_cost)
            found->second = std::make_shared<relation>(std::move(own));
    }
    return found->second;
}

bool stream_relations::is_about_to_have(int other, int address, std::uint64_t end) const
{
    const station_run& ahead = run_of(other);
    const lane_planner& lane = ahead.uplink[stream_lane];
    const bool goes_first =
        std::pair(ahead.rank, address) > std::pair(run_of(address).rank, other);
    return goes_first && ahead.is_present() && d_cycle < ahead.advanced + d_patience &&
           end > stream_of(other).confirmed() &&
           end <= lane.next() + std::min(lane.ready(), most_lag);
}

stream_relations::address_list stream_relations::helpers_at(int address,
                                                            std::uint64_t offset,
                                                            int bytes,
                                                            bool with_coming)
{
    address_list helpers;
    for (const int other : knowledge_of(address).related)
        if (stream_of(other).remembers(offset, bytes) ||
            (with_coming && is_about_to_have(other, address, offset + bytes)))
            helpers.push_back(other);
    return helpers;
}

void stream_relations::describe(int address, link_status& status) const
{
    if (const auto own = d_known.find(address); own != d_known.end()) {
        status.related = own->second.related;
        std::sort(status.related.begin(), status.related.end());
        status.p = own->second.disagreement;
    }
    status.joint_gain = 1 / run_of(address).uplink[stream_lane].entropy();
}

} // namespace gr::jscc::link
