// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/frame_decoder.h>

namespace gr::jscc {

//! What both ends of a rateless link must agree on, besides the code.
struct rateless_format {
    int increment = 128;          //!< For RCM, real symbols sent at a time: even.
    bool packed = false;          //!< Eight bits to a byte, most significant first.
    bool complex_symbols = false; //!< Consecutive symbols are I and Q.
};

/*!
 * \brief Sends each frame in increments, until the decoder acknowledges it.
 *
 * Connect the decoder's message port `ack` to this block's. After each increment an RCM
 * frame waits for the answer, or for the timeout; past its last symbol it starts again.
 * With rateless-ldpc each user has a block, which sends what the decoder asks for.
 */
class JSCC_API rateless_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<rateless_encoder>;
    static constexpr int max_window = 16;

    /*!
     * \param code of the family rateless-ldpc, or rcm with a CRC
     * \param format as for the decoder
     * \param window for RCM, frames in flight; raise it to cover a slow answer
     * \param timeout for RCM, seconds to wait for an answer before sending on
     * \param user whose frames it sends
     */
    static sptr make(const code::sptr& code,
                     const rateless_format& format = {},
                     int window = 1,
                     double timeout = 1,
                     int user = 0);

    //! Frames that were acknowledged.
    virtual std::uint64_t frames() const = 0;
    //! Real symbols that were sent.
    virtual std::uint64_t symbols() const = 0;
    //! Why the block ended the flowgraph, or an empty string.
    virtual std::string error() const = 0;
    //! Of the decoder.
    virtual std::uint64_t restarts() const = 0;
};

/*!
 * \brief Tries each frame again as its increments arrive, and answers on the port `ack`.
 *
 * Only verified frames come out, once each and in order, on a port for each user. Two
 * optional float outputs give for each the payload bits per real symbol received, and the
 * limit on that.
 */
class JSCC_API rateless_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<rateless_decoder>;

    //! \p noise_variance is per real symbol. With none, it is estimated.
    //! For rateless-ldpc, each user may have a gain, and counts as silent after \p
    //! timeout seconds.
    static sptr make(const code::sptr& code,
                     const rateless_format& format = {},
                     std::optional<double> noise_variance = std::nullopt,
                     const decoder_options& options = {},
                     const std::vector<std::complex<float>>& gains = {},
                     double timeout = 1);

    virtual void set_noise_variance(std::optional<double> noise_variance) = 0;
    //! Frames that were delivered.
    virtual std::uint64_t frames() const = 0;
    //! Of the encoder, or of one on each channel. With RCM, the tag of the first frame
    //! after one has `restarted`.
    virtual std::uint64_t restarts() const = 0;
};

} // namespace gr::jscc
