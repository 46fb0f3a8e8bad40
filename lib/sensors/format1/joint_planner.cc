// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/format1/joint_planner.h"
#include "sensors/mean_model.h"
#include "sensors/scale_model.h"

#include <map>
#include <utility>

namespace gr::jscc::sensors::format1 {
namespace {

constexpr std::size_t most_references = 8;
constexpr double least_filter_gain = 12;             // bits a frame
constexpr std::int64_t shortest_filter_update = 512; // samples

//! The bits that a frame with these errors takes, with what syndromes and headers add.
double joint_bits(const Eigen::ArrayXd& errors, const Eigen::ArrayXd& scales)
{
    constexpr double peak_of_t6 = 0.3827;
    const Eigen::ArrayXd tails =
        (1 + (errors / scales).square() / degrees).log() * (degrees + 1) / 2;
    const double ideal =
        ((scales / peak_of_t6).log() + tails).max(0).sum() / std::log(2.0);
    return ideal + std::min(120 + 0.1 * ideal, 300.0);
}

} // namespace

struct joint_planner::models {
    histories references;
    mean_model mean;
    scale_model scale;
    span expected{}; //!< The frame that these scales are for.
    Eigen::ArrayXd scales{};
    int filter_updates = 0;
    double gain = 0; //!< Recent bits a frame that joint coding has saved, or would have.
};

joint_planner::joint_planner(const history& own) : d_own(own) {}
joint_planner::~joint_planner() = default;

void joint_planner::note(span frame, std::size_t spent, std::size_t intra)
{
    d_last = frame;
    d_intra_bits = 8 * double(intra);
    // A hundredth of each frame may be lost on trying.
    d_savings =
        std::min(d_savings + 1.01 * double(intra) - double(spent), 3 * double(intra));
}

bool joint_planner::take_new_filter() { return std::exchange(d_filter_is_new, false); }

void joint_planner::choose_references(const histories& available)
{
    std::multimap<int, const history*, std::greater<>> ranking;
    for (const history* each : available)
        ranking.emplace(
            available.size() > most_references ? agreement(d_own, *each, d_last) : 0,
            each);
    histories chosen;
    for (const auto& entry : ranking)
        if (chosen.size() < most_references)
            chosen.push_back(entry.second);
    if (d_models &&
        std::is_permutation(chosen.begin(), chosen.end(), d_models->references.begin(),
                            d_models->references.end()))
        return;
    d_models = std::make_unique<models>(
        models{ chosen, { d_own, chosen, d_last.begin }, scale_model(chosen) });
}

void joint_planner::learn(bool may_renew)
{
    models& own = *d_models;
    // The very first samples have no past.
    const span frame{ std::max<std::int64_t>(d_last.begin, filter_taps), d_last.end };
    const bool was_expected =
        own.expected.begin == frame.begin && own.expected.end == frame.end;
    Eigen::ArrayXd errors, scales;
    if (was_expected) {
        errors = own.mean.errors(frame);
        scales = own.scales;
        const double gain = std::max(d_intra_bits - joint_bits(errors, scales), -2000.0);
        own.gain += (gain - own.gain) / std::min(++own.filter_updates, 4);
        own.scale.train(errors);
    } else {
        errors = Eigen::ArrayXd::NullaryExpr(frame.size(), [&](Eigen::Index i) {
            return double(d_own.innovation(frame.begin + i));
        });
        scales = Eigen::ArrayXd::Constant(frame.size(), errors.abs().mean() + 0.1);
    }
    own.mean.train(frame, 1 / (scales.square() + errors.square() / degrees));

    // Until the sensor has had a filter, changing it costs nothing.
    const bool is_free = !d_has_filter || d_filter_is_new;
    if (is_free || (may_renew && own.mean.gain_over(d_filter) > least_filter_gain)) {
        d_filter = own.mean.best_filter();
        d_filter_is_new = d_has_filter = true;
    }
    own.mean.use_filter(d_filter);
    if (!was_expected)
        own.scale.set_level(frame, own.mean.errors(frame));
}

std::optional<plane_requests> joint_planner::plan(const histories& available,
                                                  bool may_renew)
{
    if (available.empty() || d_last.size() < shortest_filter_update)
        return std::nullopt;
    const auto is_available = [&](const history* each) {
        return std::count(available.begin(), available.end(), each) > 0;
    };
    const bool is_complete =
        d_models && std::all_of(d_models->references.begin(), d_models->references.end(),
                                is_available);
    d_misses = is_complete ? 0 : d_misses + 1;
    if (d_models && !is_complete && d_misses < 3)
        return std::nullopt;
    const bool reconsiders = ++d_plans % 8 == 0;
    if (!is_complete || (reconsiders && (d_models->gain <= 0 ||
                                         d_models->references.size() < most_references)))
        choose_references(available);

    learn(may_renew);
    models& own = *d_models;
    own.expected = { d_last.end, d_last.end + std::int64_t(frame_samples) };
    own.scales = own.scale.scales(own.expected);
    if (own.gain <= 0 || d_savings < 0)
        return std::nullopt;
    plane_requests decoder(
        { to_vector(own.mean.means(own.expected)), to_vector(own.scales) });
    constexpr std::size_t most_coded_planes =
        7; // More mean that a reference has gone wild.
    if (decoder.request().ranges.size() > most_coded_planes)
        return std::nullopt;
    return decoder;
}

} // namespace gr::jscc::sensors::format1
