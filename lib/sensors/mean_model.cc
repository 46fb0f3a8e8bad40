// SPDX-License-Identifier: GPL-3.0-or-later
// Weighted least squares in doubles. A sample's row is
//     z = (x[t], x[t-1], ..., each reference at t - reach ... t + reach, 1),
// its error is c . z with c_0 = 1, and c minimises c' G c for G = sum weight z z'.
#include "sensors/mean_model.h"

#include <Eigen/Cholesky>

namespace gr::jscc::sensors {
namespace {

constexpr int own_columns = 1 + filter_taps;
constexpr double unit = 1 << filter_shift, loss_memory = 0.7;

//! Sets the \p free entries of \p combination, which are 0, to their best values.
Eigen::VectorXd minimise(const Eigen::MatrixXd& gram,
                         Eigen::VectorXd combination,
                         const std::vector<int>& free)
{
    Eigen::MatrixXd normal = gram(free, free);
    normal.diagonal() = normal.diagonal().array() * (1 + 1e-12) + 0.1;
    const Eigen::VectorXd gradient = gram * combination;
    const Eigen::VectorXd step = normal.llt().solve(Eigen::VectorXd(gradient(free)));
    if (step.allFinite())
        combination(free) = -step;
    return combination;
}

//! A filter's rounding adds noise of variance 1/12.
double squared_error(const Eigen::MatrixXd& gram, const Eigen::VectorXd& combination)
{
    const bool rounds = !combination.segment(1, filter_taps).isZero(0);
    const double weight = gram(gram.rows() - 1, gram.rows() - 1);
    return std::max(combination.dot(gram * combination), 0.0) +
           weight * (rounds ? 1.0 / 12 : 1e-3);
}

} // namespace

mean_model::mean_model(const history& own,
                       histories references,
                       std::int64_t time,
                       int most_taps)
    : d_own(own), d_references(std::move(references)),
      d_reach(std::min(int(lookahead), 32 / int(d_references.size()))),
      d_own_offset(own.sample(time))
{
    for (const history* reference : d_references)
        d_offsets.push_back(reference->sample(time));
    const auto add = [&](int own_taps, int reach, double forgetting) {
        std::vector<int> others{ columns() - 1 };
        for (std::size_t reference = 0; reference < d_references.size(); ++reference)
            for (int lag = -reach; lag <= reach; ++lag)
                others.push_back(column_of(reference, lag));
        d_candidates.push_back({ std::min(own_taps, most_taps), forgetting, others,
                                 Eigen::MatrixXd::Zero(columns(), columns()),
                                 Eigen::VectorXd::Unit(columns(), 0) });
    };
    add(12, std::min(d_reach, 1 + d_reach / 8), 0.5);
    add(16, std::min(d_reach, 2 + d_reach / 8), 0.88);
    add(filter_taps, d_reach, 0.94);
    add(0, 0, 0.6); // For a sensor that is computed from others.
}

int mean_model::columns() const { return column_of(d_references.size(), -d_reach) + 1; }

int mean_model::column_of(std::size_t reference, int lag) const
{
    return own_columns + int(reference) * (2 * d_reach + 1) + d_reach + lag;
}

Eigen::VectorXd
mean_model::read(const history& from, double offset, span frame, int before, int after)
{
    return Eigen::VectorXd::NullaryExpr(
        before + frame.size() + after,
        [&](Eigen::Index i) { return from.sample(frame.begin - before + i) - offset; });
}

void mean_model::train(span frame, const Eigen::ArrayXd& weights)
{
    Eigen::MatrixXd rows(frame.size(), columns());
    const auto own = read(d_own, d_own_offset, frame, filter_taps, 0);
    for (int lag = 0; lag < own_columns; ++lag)
        rows.col(lag) = own.segment(own_columns - 1 - lag, frame.size());
    for (std::size_t index = 0; index < d_references.size(); ++index) {
        const auto values =
            read(*d_references[index], d_offsets[index], frame, d_reach, d_reach);
        for (int lag = -d_reach; lag <= d_reach; ++lag)
            rows.col(column_of(index, lag)) = values.segment(d_reach + lag, frame.size());
    }
    rows.col(columns() - 1).setOnes();
    rows.array().colwise() *= Eigen::ArrayXd(weights.sqrt());
    Eigen::MatrixXd lower = Eigen::MatrixXd::Zero(columns(), columns());
    lower.selfadjointView<Eigen::Lower>().rankUpdate(rows.transpose());
    const Eigen::MatrixXd gram = lower.selfadjointView<Eigen::Lower>();

    const bool is_first = d_candidates[0].gram.isZero(0);
    if (!is_first && d_combination.size() > 0)
        d_filter_waste = std::log2(squared_error(gram, d_combination) /
                                   squared_error(gram, best().combination)) *
                         frame_samples / 2;
    for (candidate& each : d_candidates) {
        // Each is judged on a frame that it has not seen, if there is one.
        if (!is_first)
            each.loss =
                loss_memory * each.loss + std::log(squared_error(gram, each.combination));
        each.gram = each.forgetting * each.gram + gram;
        std::vector<int> free = each.others;
        for (int lag = 1; lag <= each.own_taps; ++lag)
            free.push_back(lag);
        each.combination = minimise(each.gram, Eigen::VectorXd::Unit(columns(), 0), free);
        if (is_first)
            each.loss = std::log(squared_error(gram, each.combination)) +
                        3.0 * double(free.size()) / double(frame.size());
    }
}

const mean_model::candidate& mean_model::best() const
{
    return *std::min_element(
        d_candidates.begin(), d_candidates.end(),
        [](const auto& one, const auto& other) { return one.loss < other.loss; });
}

sample_vector mean_model::best_filter(int step) const
{
    // Each tap takes up the last one's rounding, which keeps it from the slow, large
    // swings.
    sample_vector taps;
    double owed = 0;
    for (int lag = 1; lag <= best().own_taps; ++lag) {
        owed -= best().combination[lag] * unit;
        taps.push_back(step *
                       std::int32_t(std::lround(
                           std::clamp<double>(owed, -largest_tap, largest_tap) / step)));
        owed -= taps.back();
    }
    return taps;
}

Eigen::VectorXd mean_model::with_filter(const sample_vector& taps,
                                        const candidate& fit) const
{
    Eigen::VectorXd combination = Eigen::VectorXd::Unit(columns(), 0);
    for (int lag = 1; lag <= int(taps.size()); ++lag)
        combination[lag] = -taps[lag - 1] / unit;
    return minimise(fit.gram, combination, fit.others);
}

double mean_model::gain_over(const sample_vector& taps) const
{
    const double ratio = squared_error(best().gram, with_filter(taps, best())) /
                         squared_error(best().gram, best().combination);
    return std::log2(ratio) * frame_samples / 2;
}

void mean_model::use_filter(const sample_vector& taps)
{
    d_filter = taps;
    d_combination = with_filter(taps, best());
}

void mean_model::adapt_to_filter(const sample_vector& taps)
{
    d_filter = taps;
    double least = INFINITY;
    for (const candidate& each : d_candidates) {
        Eigen::VectorXd combination = with_filter(taps, each);
        const double ratio = squared_error(each.gram, combination) /
                             squared_error(each.gram, each.combination);
        const double loss =
            each.loss + std::log(std::max(ratio, 1.0)) / (1 - loss_memory);
        if (loss < least || &each == d_candidates.data()) {
            least = loss;
            d_combination = std::move(combination);
        }
    }
}

Eigen::ArrayXd mean_model::means(span frame) const
{
    const double constant = d_own_offset * d_combination.head(own_columns).sum() -
                            d_combination[columns() - 1];
    Eigen::ArrayXd means = Eigen::ArrayXd::Constant(frame.size(), constant);
    for (std::size_t index = 0; index < d_references.size(); ++index)
        means += share(index, frame);
    return means.max(-1e12).min(1e12);
}

Eigen::ArrayXd mean_model::share(std::size_t reference, span frame) const
{
    const auto values =
        read(*d_references[reference], d_offsets[reference], frame, d_reach, d_reach);
    Eigen::VectorXd sum = Eigen::VectorXd::Zero(frame.size());
    for (int lag = -d_reach; lag <= d_reach; ++lag)
        sum -= d_combination[column_of(reference, lag)] *
               values.segment(d_reach + lag, frame.size());
    return sum;
}

Eigen::ArrayXd mean_model::errors(span frame) const
{
    const auto own = read(d_own, 0, frame, filter_taps, 0);
    Eigen::ArrayXd output = Eigen::ArrayXd::Zero(frame.size());
    for (int lag = 1; lag <= int(d_filter.size()); ++lag)
        output += d_filter[lag - 1] / unit *
                  own.segment(own_columns - 1 - lag, frame.size()).array();
    return own.tail(frame.size()).array() - (output + 0.5).floor() - means(frame);
}

} // namespace gr::jscc::sensors
