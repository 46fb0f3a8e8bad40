// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>
#include <gnuradio/sync_block.h>

namespace gr::jscc {

//! The binary symmetric channel: flips the sign of each real symbol with probability q.
class JSCC_API bsc_channel : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<bsc_channel>;

    /*!
     * \param q from 0 to 0.5
     * \param complex_symbols the streams are complex; I and Q are flipped independently
     * \param seed fixes the flips
     */
    static sptr make(double q, bool complex_symbols = false, std::uint64_t seed = 0);

    virtual void set_q(double q) = 0;
    virtual double q() const = 0;
    //! What a decoder that is told the noise must be given: 2 / ln((1 - q) / q).
    virtual double noise_variance() const = 0;
};

} // namespace gr::jscc
