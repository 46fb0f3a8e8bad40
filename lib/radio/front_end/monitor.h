// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/signal_math.h"

#include <gnuradio/fft/fft.h>

namespace gr::jscc::radio {

//! Watches the samples as they come: their level, DC, clipping, spectrum and tones.
class monitor
{
public:
    static constexpr int block = 2048;
    static constexpr std::size_t most_tones = 4;

    //! Frames that repeat after \p period samples give peaks too, and the shorter the
    //! higher.
    explicit monitor(int period);

    //! The next block. Once it knows the spectrum, it looks at only some.
    void observe(const sample* samples);

    sample dc() const { return d_dc; }
    //! The strongest first.
    const std::vector<radio_status::tone>& tones() const { return d_tones; }
    void describe(radio_status& status) const;

private:
    void note_clipping(const sample* samples);
    void find_tones();

    fft::fft_complex_fwd d_transform{ block };
    std::vector<float> d_window, d_powers, d_spectrum; // The last has a mean of 1.
    float d_least_prominence;
    std::uint64_t d_blocks = 0;
    int d_looks = 0, d_spectra = 0;
    sample d_dc;
    double d_power = 0, d_clipped = 0;
    std::vector<radio_status::tone> d_tones;
};

/*!
 * Takes a tone out of the samples, if it stands out of them. Its \p frequency is in
 * cycles a sample, and need only be within about 1e-4.
 */
void cancel_tone(sample* samples,
                 std::size_t count,
                 double frequency,
                 int samples_per_symbol);

} // namespace gr::jscc::radio
