// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/frame_decoder.h>

namespace gr::jscc {

/*!
 * \brief One LDPC code for any rate, and for 1 to 8 users of any correlation.
 *
 * A harq_decoder asks for its symbols. It is also an ordinary code of fixed rate.
 */
struct rateless_ldpc_parameters {
    static constexpr int crc_bits = 32, min_bits = crc_bits + 8, max_bits = 8192;

    int bits = max_bits; //!< A user's payload and its CRC.
    int users = 1;
    bool shared_channel = false;
    //! At the fixed rate: real symbols, and by default those that give a code rate of
    //! 1/3.
    std::optional<int> symbols{};
    int bits_per_symbol = 2; //!< At the fixed rate, in a complex symbol: 2, 4, 6 or 8.
    std::optional<source_model> source{}; //!< At the fixed rate. Default: uniform.
    channel_models channels{}; //!< The design point. Default: where the rate is safe.
    std::string name{};
};

JSCC_API code::sptr rateless_ldpc(const rateless_ldpc_parameters& parameters);

//! I(X; Y) of square QAM in Gaussian noise, in bits per complex symbol.
JSCC_API double qam_information(int bits_per_symbol, double snr_db);

//! In which order a user sends its bits, and how many to a symbol. It lasts for a frame.
struct transmission_order {
    enum tracks { main, light, heavy };
    static constexpr int whole = 256;

    int bits_per_symbol = 2; //!< In a complex symbol: 2, 4, 6 or 8.
    //! The slice of its source bits that goes first, in 1/256: from 0, and from 1.
    int start = 0, share = whole;
    int track = main; //!< The parities that follow the slice.

    bool operator==(const transmission_order& other) const
    {
        return bits_per_symbol == other.bits_per_symbol && start == other.start &&
               share == other.share && track == other.track;
    }
};

//! What a user is to send next.
struct JSCC_API harq_request {
    static constexpr int max_symbols = 1 << 22; //!< In a frame.

    transmission_order order;
    int first = 0;   //!< Complex symbols of this frame that have been sent.
    int symbols = 0; //!< Complex symbols; maybe none.

    //! 5 to 11 bytes.
    std::vector<std::uint8_t> to_bytes() const;
    static harq_request from_bytes(const std::vector<std::uint8_t>& bytes);
};

//! A user's answer to a request. Each real symbol has a mean energy of 1.
JSCC_API std::vector<std::complex<float>> increment(const code& code,
                                                    int user,
                                                    const bit_vector& payload,
                                                    const harq_request& request);

/*!
 * \brief The receiver of a rateless-ldpc code, which chooses what each user sends.
 *
 * For each frame, call requests() and add() in turn until all users are ok, and then
 * next_frame(). It learns the source, and the lengths that decode, from frame to frame.
 */
class JSCC_API harq_decoder
{
public:
    static constexpr int max_antennas = 4;

    //! With no source in \p options, it is learnt.
    explicit harq_decoder(const code::sptr& code,
                          int antennas = 1,
                          const decoder_options& options = {});
    ~harq_decoder();
    harq_decoder(harq_decoder&&) noexcept;
    harq_decoder& operator=(harq_decoder&&) noexcept;

    //! \p snr_db has each user's own SNR at one antenna, or one for all. NaN is unknown.
    std::vector<harq_request> requests(const std::vector<double>& snr_db);

    /*!
     * Takes the answers to the last requests, and tries again. A channel with no samples
     * is lost. Priors last for the frame. Samples that are NaN or huge count as erased.
     */
    frame add(const observation& received);

    //! Ends the frame, be it decoded or not.
    void next_frame();

    //! As it was given, or has been learnt from the frames so far.
    source_model source() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::jscc
