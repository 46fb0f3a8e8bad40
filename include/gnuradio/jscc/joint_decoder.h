// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/frame_decoder.h>

namespace gr::jscc {

struct joint_decoder_options : decoder_options {
    bool packed = false; //!< Eight bits to an output byte, most significant first.
    bool complex_symbols = false; //!< Complex inputs: I and Q are consecutive symbols.
    std::vector<std::complex<float>> gains; //!< One per user. Default: 1.
    bool gain_inputs = false;     //!< Add an input per user, with a gain per item.
    bool variance_inputs = false; //!< Add a float input per channel, a variance per item.
    int threads = 1;              //!< More than 16 count as 16.
    bool merged = false; //!< One output, whose frames hold each user's bits in turn.
    input_kind inputs = input_kind::samples; //!< What the channels' inputs carry.
    std::vector<int> prior_inputs{}; //!< Add a float input for each of these users.
};

/*!
 * \brief Decodes all users of a code jointly.
 *
 * Inputs: one per channel, then those for gains, variances and priors. Outputs: bytes,
 * one per user, and then with soft_output as many of floats. Priors and soft output are
 * an LLR per payload bit. A failed frame comes out too, as the best guess. Each output
 * frame starts with a `jscc_frame` tag that says whether it is ok; the message port
 * `status` carries the same for all users at once.
 */
class JSCC_API joint_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<joint_decoder>;

    //! \p noise_variance is per real symbol. With none, it is estimated.
    static sptr make(const code::sptr& code,
                     std::optional<double> noise_variance = std::nullopt,
                     const joint_decoder_options& options = {});

    //! Settings apply from the next frame on.
    virtual void set_noise_variance(std::optional<double> noise_variance) = 0;
    //! One entry per channel.
    virtual void set_noise_variances(const std::vector<std::optional<double>>& each) = 0;
    virtual void set_gains(const std::vector<std::complex<float>>& gains) = 0;

    virtual std::uint64_t frames() const = 0;
    //! Frames in which a user was not ok.
    virtual std::uint64_t failed_frames() const = 0;
    //! Input items that were in no whole frame: before a realignment, or at the end.
    virtual std::uint64_t dropped_items() const = 0;
    //! Frames that the numbers on the input's tags show to be missing.
    virtual std::uint64_t lost_frames() const = 0;
    //! What source_factor last threw, or an empty string. Its frame came out as failed.
    virtual std::string error() const = 0;
};

} // namespace gr::jscc
