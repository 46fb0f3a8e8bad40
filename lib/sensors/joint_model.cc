// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/joint_model.h"
#include "sensors/order.h"

#include <Eigen/Cholesky>

namespace gr::jscc::sensors {
namespace {

constexpr std::int64_t margin = lookahead;
//! The laws among which it chooses. The scale model's own has 6 degrees.
constexpr std::array all_degrees{ 6, 14, 30 };
constexpr std::array factors{ 1.0F, 0.9F, 1.1F, 1.2F };

//! By central differences of the eighth order. It is 0 at both ends.
Eigen::ArrayXd derivative_of(const Eigen::ArrayXd& values)
{
    constexpr std::array weights{ 4 / 5.0, -1 / 5.0, 4 / 105.0, -1 / 280.0 };
    constexpr auto edge = Eigen::Index(weights.size());
    const Eigen::Index inner = values.size() - 2 * edge;
    Eigen::ArrayXd slopes = Eigen::ArrayXd::Zero(values.size());
    for (Eigen::Index step = 1; step <= edge; ++step)
        slopes.segment(edge, inner) +=
            weights[step - 1] *
            (values.segment(edge + step, inner) - values.segment(edge - step, inner));
    return slopes;
}

} // namespace

joint_model::joint_model(const history& own,
                         std::vector<reference> references,
                         std::int64_t time,
                         int most_taps)
    : d_own(own), d_references(std::move(references)), d_aligned(d_references.size()),
      d_lags(d_references.size()),
      d_losses(Eigen::ArrayXXf::Zero(all_degrees.size(), factors.size()))
{
    histories aligned;
    for (std::size_t index = 0; index < d_references.size(); ++index) {
        d_aligned[index].go_on_at(time - margin);
        d_lags[index].go_on_at(time - margin);
        aligned.push_back(&d_aligned[index]);
    }
    align_up_to(time);
    d_mean.emplace(own, aligned, time, most_taps);
    d_scale.emplace(aligned);
}

std::int64_t joint_model::needed_of(const reference& other, std::int64_t end) const
{
    return end + std::llround(other.clock->lag_at(end)) + margin + clock_tracker::reach;
}

void joint_model::align_up_to(std::int64_t end)
{
    for (std::size_t index = 0; index < d_references.size(); ++index) {
        const auto& [sensor, past, clock] = d_references[index];
        clock->resample(*past, end + margin, d_aligned[index]);
        std::vector<double> lags;
        for (std::int64_t time = d_lags[index].end(); time < end + margin; ++time)
            lags.push_back(clock->lag_at(time));
        d_lags[index].append(lags, std::vector<float>(lags.size()));
    }
}

void joint_model::use(const sample_vector& filter)
{
    if (d_filter != filter)
        d_mean->adapt_to_filter(filter);
    d_filter = filter;
}

residual_law joint_model::law_of(span frame, const sample_vector& filter)
{
    align_up_to(frame.end);
    use(filter);
    Eigen::Index shape = 0, factor = 0;
    d_losses.minCoeff(&shape, &factor);
    return { to_vector(d_mean->means(frame)),
             to_vector(d_scale->scales(frame) * factors[factor]), all_degrees[shape] };
}

void joint_model::learn_shape(const Eigen::ArrayXd& relative_errors)
{
    const Eigen::ArrayXf squares = relative_errors.square().min(1e6).cast<float>();
    d_losses *= 0.9F;
    for (Eigen::Index shape = 0; shape < d_losses.rows(); ++shape) {
        const auto v = float(all_degrees[shape]);
        const float peak = std::tgamma((v + 1) / 2) / std::tgamma(v / 2) / std::sqrt(v);
        for (Eigen::Index index = 0; index < d_losses.cols(); ++index) {
            const float factor = factors[index];
            const float tails = (1 + squares / (v * factor * factor)).log().mean();
            d_losses(shape, index) += std::log(factor / peak) + (v + 1) / 2 * tails;
        }
    }
}

void joint_model::learn(span frame, const sample_vector& filter)
{
    align_up_to(frame.end);
    Eigen::ArrayXd errors, scales;
    if (d_has_learnt) {
        use(filter);
        errors = d_mean->errors(frame);
        scales = d_scale->scales(frame);
        d_scale->train(errors);
        learn_shape(errors / scales);
    } else {
        errors = Eigen::ArrayXd::NullaryExpr(frame.size(), [&](Eigen::Index i) {
            return double(d_own.innovation(frame.begin + i));
        });
        scales = Eigen::ArrayXd::Constant(frame.size(), errors.abs().mean() + 0.1);
    }
    const Eigen::ArrayXd weights = 1 / (scales.square() + errors.square() / degrees);
    if (d_has_learnt)
        follow_clocks(frame, errors, weights);
    d_mean->train(frame, weights);
    d_filter.reset();
    if (!std::exchange(d_has_learnt, true)) {
        for (const reference& each : d_references)
            each.clock->anchor(frame.begin + frame.size() / 2);
        use(d_mean->best_filter(order::tap_step));
        d_scale->set_level(frame, d_mean->errors(frame));
    }
    for (auto* each : { &d_aligned, &d_lags })
        for (history& own : *each)
            own.forget_before(frame.begin);
}

// A reference that is read too early by d leaves d times the derivative of its share in
// the errors.
void joint_model::follow_clocks(span frame,
                                const Eigen::ArrayXd& errors,
                                const Eigen::ArrayXd& weights)
{
    const auto count = Eigen::Index(d_references.size());
    Eigen::MatrixXd slopes(frame.size(), count);
    for (Eigen::Index index = 0; index < count; ++index)
        slopes.col(index) = derivative_of(d_mean->share(index, frame)) * weights.sqrt();
    const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(count, count);
    const Eigen::MatrixXd covariance =
        (slopes.transpose() * slopes + identity).llt().solve(identity);
    const Eigen::VectorXd shifts =
        covariance * slopes.transpose() * (errors * weights.sqrt()).matrix();
    const std::int64_t middle = frame.begin + frame.size() / 2;
    // The regression has errors of its own, which a frame does not average out.
    constexpr double distrust = 4;
    for (Eigen::Index index = 0; index < count && shifts.allFinite(); ++index)
        d_references[index].clock->note(middle,
                                        d_lags[index].sample(middle) + shifts[index],
                                        distrust * covariance(index, index));
}

} // namespace gr::jscc::sensors
