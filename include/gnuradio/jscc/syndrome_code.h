// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/bit_factor.h>
#include <gnuradio/jscc/code.h>

namespace gr::jscc {

class polar_code;

/*!
 * \brief A rate-adaptive Slepian-Wolf code.
 *
 * The sender gives out more and more of a word's syndrome, until the receiver can find
 * the word from that and its own priors. Threads may share a code.
 */
class JSCC_API syndrome_code
{
public:
    static constexpr int crc_bits = 32;
    static constexpr int max_bits = 1 << 18;

    explicit syndrome_code(int bits);

    int bits() const;
    //! The CRC, and then bits() more. Every prefix is a code, and the whole always
    //! decodes.
    bit_vector encode(const bit_vector& word) const;
    //! From a prefix and an LLR per bit. Nothing if the CRC does not hold.
    std::optional<bit_vector> decode(const bit_vector& syndrome,
                                     const llr_vector& priors) const;

private:
    std::shared_ptr<const polar_code> d_code;
};

} // namespace gr::jscc
