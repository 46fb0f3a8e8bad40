// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/channel_model.h>
#include <gnuradio/jscc/parity_check_matrix.h>
#include <gnuradio/jscc/source_model.h>

#include <memory>
#include <string>

namespace gr::jscc {

class decoder_engine;

/*!
 * \brief A joint source-channel code: every user's encoder, and the decoder's graph.
 *
 * A code never changes, so blocks and threads may share one. Get one from load_code()
 * or from a family's constructor. Bit 1 is sent as +1. Users count from 0. Bad
 * arguments throw std::invalid_argument.
 */
class JSCC_API code
{
public:
    using sptr = std::shared_ptr<code>;

    //! The longest frame, in payload bits or symbols per user.
    static constexpr std::int64_t max_frame = 1 << 24;

    //! \internal What a family states about one of its codes.
    struct description {
        std::string family;
        std::string name;
        std::string parameters; //!< The family's part of the code file, as JSON.
        bool shared_channel;
        std::vector<int> source_bits; //!< Per user, or one for all.
        std::vector<int> symbols;     //!< Per user.
        int crc_bits;
        source_model source;
        channel_models channels;
        bool binary_symbols = true;
        //! Why the users who are switched on must have one gain; empty if they need not.
        std::string needs_equal_gains{};
        //! False if the graph that meets the channel does not hold the payload bits.
        bool soft_payload = true;
        //! False for a plain channel code, whose decoder takes all bits as uniform.
        bool models_source = true;
        //! True if a frame's first symbols can be decoded before the rest has come.
        bool incremental = false;
        //! True for a given matrix, whose parity columns may have any form.
        bool free_parities = false;
        //! True if each user on a shared channel has an energy of 1, as binary symbols
        //! do.
        bool unit_energy = false;
        bool takes_antennas = false;
        bool takes_requests = false;
    };

    virtual ~code();
    code(const code&) = delete;
    code& operator=(const code&) = delete;

    const std::string& family() const { return d_description.family; }
    const std::string& name() const { return d_description.name; }
    int users() const { return static_cast<int>(d_description.symbols.size()); }
    //! True if the users' symbols add on one channel; false if each has its own.
    bool shared_channel() const { return d_description.shared_channel; }
    int channels() const { return shared_channel() ? 1 : users(); }
    int channel_of(int user) const { return shared_channel() ? 0 : user; }

    //! Payload bits per frame.
    int source_bits(int user) const;
    //! The same for all users together.
    std::int64_t total_source_bits() const;
    //! Real symbols per frame: always even.
    int symbols(int user) const;
    //! Bits of the CRC that each user's frame carries inside the code.
    int crc_bits() const { return d_description.crc_bits; }
    //! All users' payload bits per real channel use.
    double rate() const;

    //! The source that the code is designed for, and that decoders assume by default.
    const source_model& source() const { return d_description.source; }
    //! The design point of a channel.
    const channel_model& channel(int index = 0) const;
    //! Mean energy per real symbol, summed over the users of one channel.
    double channel_energy() const;
    //! No symbol of a user is larger, whatever its bits.
    virtual float peak(int /*user*/) const { return 1; }
    //! True if the symbols are +-1; false if they have many levels.
    bool sends_binary_symbols() const { return d_description.binary_symbols; }
    //! False if the users' gains must be equal, or 0.
    bool takes_unequal_gains() const { return d_description.needs_equal_gains.empty(); }
    //! True if decoders take priors and a bit_factor, and give soft output.
    bool has_soft_payload() const { return d_description.soft_payload; }
    //! False if decoders can neither assume nor learn any source but a uniform one.
    bool models_source() const { return d_description.models_source; }
    //! True if a frame can be sent in increments, which needs a CRC too.
    bool is_incremental() const { return d_description.incremental; }
    //! True if a harq_decoder can ask for its symbols.
    bool takes_requests() const { return d_description.takes_requests; }
    //! True if its decoders take several antennas.
    bool takes_antennas() const { return d_description.takes_antennas; }
    //! False if its parities, where it has any, are single or accumulated.
    bool has_free_parities() const { return d_description.free_parities; }
    //! "lzma" if files are compressed before they are sent with this code; or empty.
    const std::string& compression() const { return d_compression; }
    //! The noise variance per real symbol at an SNR.
    double noise_variance(double snr_db) const;

    //! A bound on the rate of this family, even with endless frames.
    double rate_limit(const source_model& source, const channel_models& channels) const;
    /*!
     * The highest rate of ideal compression followed by ideal codes, with +-1 symbols if
     * this code has those. Both limits are NaN for +-1 symbols on a shared channel that
     * is not awgn.
     */
    double separation_limit(const source_model& source,
                            const channel_models& channels) const;

    //! Encodes \p count bits, one to a byte, into symbols(user) floats.
    void encode(int user, const std::uint8_t* bits, std::size_t count, float* out) const;
    std::vector<float> encode(int user, const bit_vector& bits) const;

    //! One frame of each user's payload, drawn from \p source.
    std::vector<bit_vector>
    draw_bits(const source_model& source, std::uint64_t seed, std::uint64_t frame) const;

    //! A user's parity checks. Throws for a family that has none.
    virtual parity_check_matrix matrix(int user) const;

    //! A fingerprint of every encoder: equal digests mean that two ends agree.
    std::string digest() const;
    //! The text of the code file.
    std::string to_json() const;
    //! Writes the code file whole or not at all; throws std::system_error if it cannot.
    void save(const std::string& path) const;

    // What follows serves the library's own families, and may change between releases.

    //! Throws unless \p user is one of this code's.
    void check_user(int user) const;
    //! Throws unless the decoder can assume \p source.
    void check_source(const source_model& source) const;
    //! Throws if \p unequal gains are asked of a code that cannot decode under them.
    void check_gains(bool unequal) const;
    //! \p channels with one model per channel; empty gives the design point.
    channel_models each_channel(const channel_models& channels) const;

    //! The family's message passing. Programs use frame_decoder.
    virtual std::unique_ptr<decoder_engine> make_engine() const = 0;

protected:
    explicit code(description about);

    //! \p information is the payload and then its CRC.
    virtual void
    encode_information(int user, const std::uint8_t* information, float* out) const = 0;
    //! By default the separation limit, which is optimal on orthogonal channels.
    virtual double family_limit(const source_model& source,
                                const channel_models& channels) const;

private:
    friend JSCC_API sptr code_from_json(const std::string& text);

    description d_description;
    std::string d_compression;
};

} // namespace gr::jscc
