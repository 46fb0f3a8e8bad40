// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/frame_decoder.h>

namespace gr::jscc {

/*!
 * \brief Decodes an RCM frame as its symbols arrive, keeping its messages between tries.
 *
 * The CRC is tried at most once per call, so n calls let a wrong frame pass with a
 * probability of at most n / 2^crc_bits.
 */
class JSCC_API incremental_decoder
{
public:
    //! \p code must be of the family rcm, and have a CRC.
    explicit incremental_decoder(const code::sptr& code,
                                 const decoder_options& options = {});
    ~incremental_decoder();
    incremental_decoder(incremental_decoder&&) noexcept;
    incremental_decoder& operator=(incremental_decoder&&) noexcept;

    /*!
     * Takes the frame's next real symbols, an even number, at a gain of 1. Each
     * increment has its own variance. If none of the frame's has one it is estimated; a
     * single one that lacks it takes its neighbour's. While the symbols so far cannot
     * hold the frame, it returns at once, with no iterations. Samples that are NaN or
     * huge count as erased.
     */
    frame add(const std::vector<float>& samples,
              std::optional<double> noise_variance = std::nullopt);

    /*!
     * The same with one variance, one for each sample, or none. Past the frame's last
     * symbol it begins again, and what is repeated is combined with what it has.
     */
    frame add(const reception& increment);

    //! The symbols of this frame so far, with any repeats.
    std::size_t symbols() const;

    //! Begins the next frame.
    void reset();

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::jscc
