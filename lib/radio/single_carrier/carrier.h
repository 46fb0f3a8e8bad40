// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/single_carrier/air_frame.h"

namespace gr::jscc::radio {

//! A user's gain as the bursts show it. Times are in symbols, and frequency offsets in
//! radians per symbol.
struct gain_series {
    std::vector<double> times;
    std::vector<std::complex<double>> values;
};

//! The carrier frequency offset within \p range of \p centre at which the series add up
//! to the most power.
double strongest_frequency_offset(const std::vector<gain_series>& series,
                                  double centre,
                                  double range);

//! A gain that turns steadily, and may wander about that.
struct carrier {
    //! Takes the best gain at this frequency offset.
    void fit(const gain_series& series);
    /*!
     * Follows what is left of the series from \p first on, if a running mean foretells it
     * clearly better. \p variance is that of the noise in a value.
     */
    void follow(const gain_series& series, std::size_t first, double variance);

    //! The gain at each of the rising \p places.
    sample_vector at(const std::vector<int>& places) const;

    std::complex<double> gain; //!< At time 0.
    double frequency_offset = 0;
    gain_series wander; //!< If not empty, it stands for gain.
};

} // namespace gr::jscc::radio
