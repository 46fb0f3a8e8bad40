// SPDX-License-Identifier: GPL-3.0-or-later
// ln scale = level + w . f. The features f are 1, the usual level less the last frame's,
// and the logarithm of the references' relative errors in centred windows. With
// z = error / scale and v degrees, a step of Fisher scoring is
//     w += I^-1 sum f ((v + 1) z^2 / (v + z^2) - 1),   I = 2 v / (v + 3) sum f f'.
#include "sensors/scale_model.h"

#include <Eigen/Cholesky>

#include <array>

namespace gr::jscc::sensors {
namespace {

constexpr std::array<int, 5> half_windows{ 0, 2, 10, 42, 170 };
constexpr int features = 2 + half_windows.size();
constexpr double least_scale = 0.08, most_scale = 1e10;

Eigen::ArrayXd score(const Eigen::ArrayXd& errors, const Eigen::ArrayXd& scales)
{
    const Eigen::ArrayXd squares =
        (errors.square() + least_scale * least_scale) / scales.square();
    return (degrees + 1) * squares / (degrees + squares) - 1;
}

//! A mean magnitude that a few wild values do not move.
double typical(const Eigen::ArrayXd& values)
{
    const Eigen::ArrayXd magnitudes = values.abs() + least_scale;
    double mean = magnitudes.mean();
    for (int round = 0; round < 3; ++round)
        mean = magnitudes.min(4 * mean).mean();
    return mean;
}

Eigen::ArrayXd innovations(const history& from, span frame)
{
    return Eigen::ArrayXd::NullaryExpr(frame.size(), [&](Eigen::Index i) {
        return double(from.innovation(frame.begin + i));
    });
}

} // namespace

scale_model::scale_model(histories references)
    : d_references(std::move(references)),
      d_information(Eigen::MatrixXd::Zero(features, features)), d_weights(features)
{
    d_weights << 0.15, 0.3, 0.02, 0.05, 0.15, 0.1, 0.1;
}

Eigen::ArrayXd scale_model::scales(span frame)
{
    d_frame = frame;
    Eigen::ArrayXd activity = Eigen::ArrayXd::Zero(frame.size());
    for (const history* reference : d_references)
        activity += innovations(*reference, frame).abs() /
                    typical(innovations(*reference, d_last));
    activity /= double(d_references.size());
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(frame.size() + 1);
    for (Eigen::Index i = 0; i < frame.size(); ++i)
        sums[i + 1] = sums[i] + std::min(activity[i], 100.0);

    d_features.resize(frame.size(), features);
    d_features.col(0).setOnes();
    d_features.col(1).setConstant(d_usual_level - d_level);
    int column = 2;
    for (const int half : half_windows) {
        for (Eigen::Index i = 0; i < frame.size(); ++i) {
            const auto first = std::max<Eigen::Index>(i - half, 0);
            const auto end = std::min<Eigen::Index>(i + half + 1, frame.size());
            const double mean = (sums[end] - sums[first]) / double(end - first);
            d_features(i, column) = std::log(float(0.8 * mean + 0.2));
        }
        ++column;
    }
    return current_scales();
}

Eigen::ArrayXd scale_model::current_scales() const
{
    return (d_level + (d_features * d_weights).array())
        .exp()
        .max(least_scale)
        .min(most_scale);
}

void scale_model::train(const Eigen::ArrayXd& errors)
{
    d_information = 0.9 * d_information +
                    2 * degrees / (degrees + 3) * d_features.transpose() * d_features;
    // A frame's level is one draw, and not a thousand, so the first guesses weigh
    // heavily.
    d_information.diagonal().array() += 5;
    const Eigen::VectorXd gradient =
        d_features.transpose() * score(errors, current_scales()).matrix();
    Eigen::MatrixXd damped = d_information;
    damped(0, 0) += 2000;
    damped.diagonal().array() += 50;
    d_weights = (d_weights + damped.llt().solve(gradient)).cwiseMax(-1).cwiseMin(1);

    d_last = d_frame;
    d_level = std::log(typical(errors));
    d_usual_level =
        std::clamp(0.75 * d_usual_level + 0.25 * d_level, d_level - 0.4, d_level + 0.4);
}

void scale_model::set_level(span frame, const Eigen::ArrayXd& errors)
{
    d_last = frame;
    d_level = d_usual_level = std::log(typical(errors));
}

} // namespace gr::jscc::sensors
