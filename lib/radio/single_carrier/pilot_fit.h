// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/single_carrier/carrier.h"
#include "radio/single_carrier/equaliser.h"
#include "radio/single_carrier/pulse.h"

namespace gr::jscc::radio {

/*!
 * Fits timing, clock, DC, each user's carrier, an equaliser and the noise to a frame's
 * known symbols. It starts at the preamble and widens, since each span pins down the next
 * one's start.
 */
class pilot_fit
{
public:
    //! How far from where it was found a frame of \p length may reach, in symbols.
    static int margin(int length)
    {
        return pulse::reach + 4 + equaliser::reach + int(length * most_drift);
    }

    pilot_fit(const air_frame& layout, const pulse& shape);

    //! Fits the start of the frame whose first symbol is near \p position. The
    //! samples were turned back by \p offset, in cycles a sample, and their DC with them.
    void begin(const sample* samples, double position, double offset);
    void complete();

    //! The matched filter's output, less the DC.
    sample symbol(int place, double lag = 0) const
    {
        return d_shape.match(d_samples, position(place + lag)) - d_dc * dc_phase(place);
    }
    //! Those at the rising \p places, behind the equaliser.
    sample_vector symbols(const std::vector<int>& places) const;
    double position(double place) const
    {
        return d_origin +
               (d_delay + place * (1 + d_drift)) * d_shape.samples_per_symbol();
    }

    double drift() const { return d_drift; }
    //! Per complex symbol.
    double noise() const { return d_noise; }
    double signal() const;
    //! A user who is not heard has a gain of 0.
    const std::vector<carrier>& carriers() const { return d_carriers; }

    //! One carrier for all who are heard. What it misses counts as noise from then on.
    carrier merge();

private:
    static constexpr double most_drift = 2e-4;

    sample dc_phase(int place) const
    {
        return d_dc_phases.empty() ? 1 : d_dc_phases[place + equaliser::reach];
    }
    void widen(int span, int rounds);
    void read();
    gain_series series_of(int user, std::size_t first_burst, std::size_t end_burst) const;
    void fit_carriers(double range);
    void find_noise(const std::vector<carrier>& carriers);
    void follow_carriers();
    void retime();
    bool fit_equaliser();
    equaliser::neighbours neighbours_of(int place, int reach = equaliser::reach) const;

    const air_frame& d_layout;
    const pulse& d_shape;
    std::vector<sample_vector> d_known;
    std::size_t d_first_burst; // from which on each user has a sequence of its own

    const sample* d_samples = nullptr;
    double d_origin = 0, d_delay = 0, d_drift = 0, d_common_frequency_offset = 0,
           d_noise = 0;
    sample d_dc;
    sample_vector d_dc_phases; // none if the samples were not turned
    std::optional<equaliser> d_equaliser;
    bool d_is_complete = false;
    int d_span = 0;
    std::size_t d_bursts = 0;  // in the span
    std::vector<int> d_places; // of the known symbols in the span
    sample_vector d_seen,
        d_steady; // there: as received, and turned back at the common frequency offset
    sample_vector d_expected;
    std::vector<carrier> d_carriers;
};

} // namespace gr::jscc::radio
