// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/history.h"

#include <Eigen/Core>

namespace gr::jscc::sensors {

inline std::vector<double> to_vector(const Eigen::ArrayXd& values)
{
    return { values.begin(), values.end() };
}

//! A regression of a sensor's samples on its own past, which becomes its filter, and on
//! other sensors, which the receiver keeps.
class mean_model
{
public:
    mean_model(const history& own,
               histories references,
               std::int64_t time,
               int most_taps = filter_taps);

    //! How far before and behind a sample the references count.
    int reach() const { return d_reach; }

    //! Learns from a frame, with a weight for each sample.
    void train(span frame, const Eigen::ArrayXd& weights);
    //! The bits a frame that the best filter would save over \p taps.
    double gain_over(const sample_vector& taps) const;
    //! Its taps are multiples of \p step.
    sample_vector best_filter(int step = 1) const;
    //! Fits the rest to the filter that the sensor has.
    void use_filter(const sample_vector& taps);

    //! The same for a filter that may be old. The fit that is best with its own filter
    //! may lack the lags that this one needs.
    void adapt_to_filter(const sample_vector& taps);
    //! The bits that a fresh filter would have saved on the last frame.
    double filter_waste() const { return d_filter_waste; }

    //! Of what the filter leaves of each sample. It needs only the references.
    Eigen::ArrayXd means(span frame) const;
    //! One reference's part in those.
    Eigen::ArrayXd share(std::size_t reference, span frame) const;
    //! What filter and means leave, for a frame that has arrived.
    Eigen::ArrayXd errors(span frame) const;

private:
    //! One choice of regressors and of memory.
    struct candidate {
        int own_taps;
        double forgetting;       //!< Per frame.
        std::vector<int> others; //!< The columns of references and of the constant.
        Eigen::MatrixXd gram;
        Eigen::VectorXd combination; //!< Of the columns, that gives the error.
        double loss = 0;
    };

    int columns() const;
    int column_of(std::size_t reference, int lag) const;
    //! Less the offset, from \p before samples before the frame to \p after behind it.
    static Eigen::VectorXd
    read(const history& from, double offset, span frame, int before, int after);
    const candidate& best() const;
    Eigen::VectorXd with_filter(const sample_vector& taps, const candidate& fit) const;

    const history& d_own;
    histories d_references;
    int d_reach;
    double d_own_offset;
    std::vector<double> d_offsets; //!< They keep the sums of squares small.
    std::vector<candidate> d_candidates;
    sample_vector d_filter;
    Eigen::VectorXd d_combination;
    double d_filter_waste = 0;
};

} // namespace gr::jscc::sensors
