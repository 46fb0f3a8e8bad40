// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/frame_decoder.h>

#include <array>

/*!
 * \file
 * The radio layer with no flowgraph. Here a symbol is complex: two of a code's symbols.
 */

namespace gr::jscc {

using byte_vector = std::vector<std::uint8_t>;
using sample_vector = std::vector<std::complex<float>>;

//! What all transmitters and the receiver must agree on, besides the code.
struct radio_format {
    int samples_per_symbol = 2; //!< From 2 to 32.
    /*!
     * The users of a shared channel add in phase, and need the receiver's corrections.
     * Otherwise each has a known rotation of its own, so that no phase is fatal. A code
     * that needs equal gains is always coherent.
     */
    bool coherent = false;
    /*!
     * "single-carrier", or "ofdm". OFDM has one sample for each step of its FFT, and its
     * users add in phase while they have a fresh report: it ignores the two above.
     */
    std::string waveform = "single-carrier";
    //! If not 0, a frame holds so many real symbols: an increment of a rateless_encoder.
    int increment = 0;
};

//! What the receiver measured in one frame. Lists have an entry per user of its channel.
struct JSCC_API link_state {
    std::uint64_t frame = 0;
    double position = 0; //!< The sample at which the frame began.
    double snr_db = 0;
    double noise_variance = 0; //!< Per real symbol, at the scale of the output.
    double clock_ppm = 0;      //!< By how much a symbol is longer than it should be.
    //! In the middle of the frame; 0 for a user who is not heard. They have a mean power
    //! of 1.
    std::vector<std::complex<float>> gains;
    std::vector<double> frequencies; //!< In cycles per symbol; with OFDM, per sample.
    //! The feedback for all users, for modulator::apply.
    byte_vector report{};
    double carrier_offset = 0; //!< The users' mean, in cycles a sample.

    //! The users' phases and frequencies, less the first heard one's; NaN if not heard.
    std::array<std::vector<double>, 2> corrections() const;
};

//! What a receiver has heard lately, be there frames or not. Frequencies are in cycles a
//! sample.
struct JSCC_API radio_status {
    struct tone {
        double frequency;
        double share; //!< Of the power.
    };

    std::uint64_t frames = 0;      //!< So far.
    std::uint64_t bad_headers = 0; //!< So far: preambles that no frame followed.
    double power = 0;              //!< Of a sample, less the DC.
    double clipped = 0;            //!< The share of I and Q values that are.
    //! The share of the band that stands out of the rest, and that which the waveform
    //! fills.
    double occupied = 0, expected_occupied = 0;
    double carrier_offset = 0; //!< Of the last preamble.
    std::vector<tone> tones;   //!< They are cancelled.

    //! A sentence for each thing that would keep frames from arriving. A rate of 0 is
    //! unknown.
    std::vector<std::string> faults(double sample_rate = 0) const;
};

//! Gives one user's frames a preamble, a number and pilots, and turns them into samples.
class JSCC_API modulator
{
public:
    //! No sample is larger than \p amplitude, whatever the data.
    modulator(const code::sptr& code,
              int user,
              const radio_format& format = {},
              double amplitude = 0.9);
    ~modulator();
    modulator(modulator&&) noexcept;
    modulator& operator=(modulator&&) noexcept;

    //! Real symbols in a frame.
    std::size_t symbols() const;
    //! Samples in a frame.
    std::size_t samples() const;
    //! The symbols that are added, as a share of the code's.
    double overhead() const;
    //! The mean power of the samples, for the design source.
    double power() const;

    //! The largest symbol that it takes. No encoder of the code exceeds it.
    float peak() const;

    //! Writes samples() samples for one frame of code::encode. Throws for a symbol that
    //! is NaN or above peak().
    void modulate(const float* symbols, std::uint64_t number, std::complex<float>* out);

    /*!
     * In coherent mode, turns later frames against this user's phase (in radians) and
     * frequency relative to the first user's, as measured in \p frame.
     */
    void correct(std::uint64_t frame, double phase, double frequency);
    /*!
     * Takes a link_state::report. One that is late, repeated or never comes does no harm.
     * Throws if it is damaged or meant for another link.
     */
    void apply(const byte_vector& report);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

struct radio_frame {
    link_state link;
    sample_vector symbols;
    //! For each user of the channel, as frame_decoder takes them.
    std::vector<gain_vector> gains;
};

//! Finds the frames of one channel, and estimates all that the decoder must know.
class JSCC_API demodulator
{
public:
    explicit demodulator(const code::sptr& code,
                         int channel = 0,
                         const radio_format& format = {});
    ~demodulator();
    demodulator(demodulator&&) noexcept;
    demodulator& operator=(demodulator&&) noexcept;

    //! Samples that are not finite count as 0.
    void push(const std::complex<float>* samples, std::size_t count);
    //! Says that no more samples will come, so that the last frame need not wait for any.
    void finish();
    //! The next frame that has arrived whole.
    std::optional<radio_frame> next();

    //! Frames that are missing between those that were found, and a last one that was
    //! cut.
    std::uint64_t lost_frames() const;
    radio_status status() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

//! The samples in one frame of a channel.
JSCC_API std::size_t
frame_samples(const code& code, int channel, const radio_format& format);

//! True if a radio_frame has a gain per user and symbol. Otherwise each gain is 1 or 0.
JSCC_API bool has_gain_streams(const code& code);
//! The same for any waveform. With OFDM it always holds, but for increments.
JSCC_API bool has_gain_streams(const code& code, const radio_format& format);

} // namespace gr::jscc
