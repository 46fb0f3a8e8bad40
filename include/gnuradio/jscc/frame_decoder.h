// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/bit_factor.h>
#include <gnuradio/jscc/code.h>

#include <complex>
#include <map>
#include <optional>

namespace gr::jscc {

//! What a channel's values are. LLRs need a code of +-1 symbols with a channel per user.
enum class input_kind {
    samples,
    llrs,       //!< One per code symbol, from any demapper.
    soft_values //!< LLRs times an unknown positive factor, which is estimated.
};

//! One frame of one channel.
struct reception {
    //! Real symbols. On a complex stream, I and Q in turn.
    std::vector<float> samples;
    //! Per real symbol: one value for all, one value each, or none to have it estimated.
    std::vector<float> noise_variance;
    bool is_complex = false;
    //! Only samples have a variance and gains.
    input_kind holds = input_kind::samples;
    //! The samples are so many rows, one after the other. Variances and gains then hold
    //! for all rows, or have a value or a row for each.
    int antennas = 1;
};

//! One gain for the whole frame, or one per received item (real or complex).
using gain_vector = std::vector<std::complex<float>>;

//! All that the receiver has about one frame.
struct observation {
    std::vector<reception> channels;
    //! One entry per user, or none for gains of 1.
    std::vector<gain_vector> gains;
    //! Side information: payloads that the receiver has. Their own channels may be empty.
    std::map<int, bit_vector> known;
    //! For some users, an LLR per payload bit, which is added to what the source says.
    std::map<int, llr_vector> priors{};
};

//! The impulses that a decoder found: as in channel_model::impulsive, with a memory.
struct impulse_fit {
    double hit = 0;
    double power = 1;
    double memory = 0;
};

//! A decoded frame.
struct frame {
    //! Each user's payload: the best guess, even if not ok.
    std::vector<bit_vector> bits;
    //! Per user: converged, then the CRC held, and the user's samples were valid.
    std::vector<bool> ok;
    //! Per user: the decoder has settled on a word, with no bit undecided.
    std::vector<bool> converged;
    int iterations = 0;
    //! Per channel: the estimate, or the mean of what was given.
    std::vector<double> noise_variance;
    //! The law that was learnt, or the one that was assumed.
    source_model source = source_model::iid(0.5);
    //! Samples that were NaN, infinite or huge, or all of a channel that held only zeros.
    std::int64_t invalid_samples = 0;
    //! Per channel, if they were learnt.
    std::vector<impulse_fit> impulses;
    //! With soft_output, each payload bit's posterior LLR, also if the frame failed.
    std::vector<llr_vector> llrs{};
};

//! The width of a decoder's messages. For RCM, int16 stands for floats.
enum class message_precision {
    automatic, //!< 8 bits while they make progress, and then 16.
    int8,
    int16
};

struct decoder_options {
    int max_iterations = 200;
    //! Estimate the source's law in each frame, starting from \p source.
    bool learn_source = false;
    //! The law to assume, in place of the code's design source.
    std::optional<source_model> source;
    //! A baseline: each user sees the others' samples, but not their decoders' results.
    bool separate_decoding = false;
    /*!
     * Find impulses and bursts in the noise; a variance that is given is the
     * background's. By default, if the design channel has them and no variance per symbol
     * is given.
     */
    std::optional<bool> learn_impulses;
    //! A model of your own, in place of any source.
    factor_maker source_factor{};
    //! Fill frame::llrs.
    bool soft_output = false;
    message_precision precision = message_precision::automatic;
};

/*!
 * \brief Decodes all users of a code jointly, one frame at a time.
 *
 * Each frame's estimates are refined from that frame alone. They start from those of
 * the last verified frame that lies at least estimate_lag frames back, so that the
 * joint_decoder block gives the same results on any number of threads.
 * Calls on one decoder take turns; use one decoder per thread to run in parallel.
 */
class JSCC_API frame_decoder
{
public:
    static constexpr int estimate_lag = 16;

    explicit frame_decoder(const code::sptr& code, const decoder_options& options = {});
    ~frame_decoder();
    frame_decoder(frame_decoder&&) noexcept;
    frame_decoder& operator=(frame_decoder&&) noexcept;

    frame decode(const observation& received);
    //! Real samples, one array per channel; with no variance it is estimated.
    frame decode(const std::vector<std::vector<float>>& channels,
                 std::optional<double> noise_variance = std::nullopt);
    //! An LLR per code symbol, and an array per channel.
    frame decode_llrs(const std::vector<llr_vector>& channels,
                      const std::map<int, llr_vector>& priors = {});
    //! The same as decode() on each in turn. If one has the wrong shape, none is decoded.
    //! The error then numbers them from \p first_number.
    std::vector<frame> decode_many(const std::vector<observation>& frames,
                                   std::size_t first_number = 0);

    //! Forgets the estimates of earlier frames.
    void reset();

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::jscc
