// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <gnuradio/block.h>
#include <gnuradio/jscc/code.h>

namespace gr::jscc {

struct encoder_bank_options {
    bool packed = false;          //!< Eight bits to a byte, most significant first.
    bool complex_symbols = false; //!< Consecutive symbols go out as I and Q.
    bool merged = false; //!< One input, whose frames hold each user's bits in turn.
    bool summed = false; //!< One output: what a shared channel makes of them all.
    std::vector<std::complex<float>>
        gains; //!< One per user; 0 switches it off. Default: 1.
};

//! The encoders of all users in one block, with an input and an output for each.
class JSCC_API encoder_bank : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder_bank>;

    static sptr make(const code::sptr& code, const encoder_bank_options& options = {});

    //! Applies from the next frame on.
    virtual void set_gains(const std::vector<std::complex<float>>& gains) = 0;

    virtual std::uint64_t frames() const = 0;
    //! Input items that were in no whole frame: before a realignment, or at the end.
    virtual std::uint64_t dropped_items() const = 0;
    //! Why the block ended the flowgraph, or an empty string.
    virtual std::string error() const = 0;
};

} // namespace gr::jscc
