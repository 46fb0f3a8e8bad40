// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

namespace gr::jscc {

/*!
 * \brief How another user's integer samples differ from user 0's, modulo 2^sample_bits.
 *
 * A sample's bytes come least significant first, and a byte's bits most significant
 * first.
 */
struct JSCC_API sample_differences {
    static constexpr std::size_t max_window = 1024;

    int sample_bits = 0; //!< 8 or 16.
    int first = 0;
    //! The law of the differences first, first + 1, ... among those that are no outliers.
    std::vector<double> law;
    //! The share of the samples that have nothing to do with user 0's.
    double outliers = 1e-3;

    //! For each bit of user 0's samples, least significant first, the probability that it
    //! changes from one sample to the next. Empty if the samples are independent.
    std::vector<double> changes{};

    void check() const;
    //! Of a difference, in bits.
    double entropy() const;
    //! Of a sample of user 0, given the one before.
    double leader_entropy() const;

    //! Where a sample has its bit of weight 2^\p power.
    static constexpr int place_of(int power) { return power / 8 * 8 + 7 - power % 8; }

    bool operator==(const sample_differences& other) const
    {
        return sample_bits == other.sample_bits && first == other.first &&
               law == other.law && outliers == other.outliers && changes == other.changes;
    }
};

} // namespace gr::jscc
