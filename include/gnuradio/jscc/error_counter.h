// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/code.h>

#include <optional>

namespace gr::jscc {

/*!
 * \brief Counts bit and frame errors between what was sent and what was decoded.
 *
 * Inputs: each user's reference, then each user's decoded stream. Frames are paired by
 * the numbers on their `jscc_frame` tags; with no tags, in order. Up to three float
 * outputs give, for each frame, the BER, the FER and the iterations, as means over the
 * latest frames.
 *
 * Where \p user is left out, a count covers all users: a frame is wrong if any user's is.
 */
class JSCC_API error_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_counter>;

    //! \p window is the number of frames that the outputs average over. If \p merged,
    //! there are two inputs, whose frames hold each user's bits in turn.
    static sptr make(const code::sptr& code,
                     bool packed = false,
                     int window = 100,
                     bool merged = false);

    virtual std::uint64_t frames() const = 0;
    virtual std::uint64_t bits(std::optional<int> user = std::nullopt) const = 0;
    virtual std::uint64_t bit_errors(std::optional<int> user = std::nullopt) const = 0;
    virtual std::uint64_t frame_errors(std::optional<int> user = std::nullopt) const = 0;
    //! NaN until a frame has been compared.
    virtual double ber(std::optional<int> user = std::nullopt) const = 0;
    virtual double fer(std::optional<int> user = std::nullopt) const = 0;
    //! Frames in which a wrong payload was tagged ok.
    virtual std::uint64_t undetected_errors() const = 0;
    //! Frames that were skipped because a stream lacked them. They are in no other count.
    virtual std::uint64_t lost_frames() const = 0;
    virtual double mean_iterations() const = 0;
    //! Sets all counts to zero.
    virtual void reset() = 0;
};

} // namespace gr::jscc
