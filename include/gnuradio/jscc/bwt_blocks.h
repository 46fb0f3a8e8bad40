// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/api.h>

namespace gr::jscc {

//! What a transform and its inverse must agree on.
struct bwt_format {
    int length = 4096; //!< Items in a block.
    bool bits = false; //!< Each item is 0 or 1.
    /*!
     * Put the index, less 1 and most significant first, in as few items as will hold it
     * before each block. Otherwise it is the value of a `bwt_index` tag.
     */
    bool index_in_stream = false;
};

//! Transforms each block of a byte stream. A partial last block is dropped and reported.
class JSCC_API bwt_forward : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<bwt_forward>;

    static sptr make(const bwt_format& format);

    virtual std::uint64_t blocks() const = 0;
    //! Input items that were in no whole block.
    virtual std::uint64_t dropped_items() const = 0;
};

/*!
 * \brief Undoes bwt_forward.
 *
 * Each block starts with a `jscc_frame` tag. If the block has no inverse, or came tagged
 * as not ok, that tag's `ok` is false; with no inverse, zeros come out.
 */
class JSCC_API bwt_inverse : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<bwt_inverse>;

    static sptr make(const bwt_format& format);

    virtual std::uint64_t blocks() const = 0;
    virtual std::uint64_t failed_blocks() const = 0;
    //! Input items that were in no whole block.
    virtual std::uint64_t dropped_items() const = 0;
};

} // namespace gr::jscc
