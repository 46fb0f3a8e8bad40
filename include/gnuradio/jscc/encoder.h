// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/code.h>

namespace gr::jscc {

/*!
 * \brief Encodes one user's bits, frame by frame. Bit 1 is sent as +1.
 *
 * Input: bytes. Output: float, or complex. Each output frame starts with a `jscc_frame`
 * tag. Frames start at such tags on the input; with none, items are counted.
 */
class JSCC_API encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder>;

    /*!
     * \param code the code
     * \param user whose encoder this is, from 0
     * \param packed each byte holds eight bits, most significant first, instead of one
     * \param complex_symbols consecutive symbols go out as I and Q
     * \param pad fill a partial last frame with zeros, instead of dropping it
     */
    static sptr make(const code::sptr& code,
                     int user,
                     bool packed = false,
                     bool complex_symbols = false,
                     bool pad = false);

    virtual std::uint64_t frames() const = 0;
    //! Input items that were in no whole frame: before a realignment, or at the end.
    virtual std::uint64_t dropped_items() const = 0;
    //! Why the block ended the flowgraph, or an empty string.
    virtual std::string error() const = 0;
};

} // namespace gr::jscc
