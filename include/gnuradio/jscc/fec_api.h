// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/jscc/frame_decoder.h>

/*!
 * \file
 * A one-user code of +-1 symbols, for gr-fec's extended, tagged and async blocks. Each
 * block needs an object of its own. A packet must be a whole number of the code's frames.
 */

namespace gr::jscc {

//! Bits in, bits out; symbol +1 is bit 1.
class JSCC_API fec_encoder : public gr::fec::generic_encoder
{
public:
    using sptr = std::shared_ptr<fec_encoder>;

    static sptr make(const code::sptr& code);

protected:
    using generic_encoder::generic_encoder;
};

//! Soft values in, which are positive for bit 1; bits out.
class JSCC_API fec_decoder : public gr::fec::generic_decoder
{
public:
    using sptr = std::shared_ptr<fec_decoder>;

    //! With a \p noise_variance the values are +-1 plus noise. Otherwise their scale is
    //! estimated.
    static sptr make(const code::sptr& code,
                     std::optional<double> noise_variance = std::nullopt,
                     const decoder_options& options = {});

    virtual std::uint64_t frames() const = 0;
    //! gr-fec has no way to mark these in its output.
    virtual std::uint64_t failed_frames() const = 0;

protected:
    using generic_decoder::generic_decoder;
};

} // namespace gr::jscc
