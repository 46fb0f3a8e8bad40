// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>
#include <gnuradio/sync_block.h>

#include <optional>

namespace gr::jscc {

/*!
 * \brief Random correlated bits: one byte output per user of a code.
 *
 * Each frame starts with a `jscc_frame` tag. Frame n holds the bits of
 * source_model::generate(length, seed, n).
 */
class JSCC_API correlated_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<correlated_source>;

    /*!
     * \param code gives the number of users and the frame length
     * \param source the law; by default the code's design source
     * \param seed fixes the bits
     * \param frames how many to send; 0 for no end
     * \param packed eight bits to a byte, most significant first
     * \param merged one output, whose frames hold each user's bits in turn
     */
    static sptr make(const code::sptr& code,
                     const std::optional<source_model>& source = std::nullopt,
                     std::uint64_t seed = 0,
                     std::int64_t frames = 0,
                     bool packed = false,
                     bool merged = false);

    //! Applies from the next frame on.
    virtual void set_source(const source_model& source) = 0;
    virtual source_model source() const = 0;
};

} // namespace gr::jscc
