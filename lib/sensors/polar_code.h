// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/bit_factor.h>
#include <gnuradio/jscc/code.h>

namespace gr::jscc {

//! Polar source coding (Arikan, 2010). A syndrome is a CRC, and then the bits of the
//! word's polar transform, the least predictable first.
class polar_code
{
public:
    polar_code(int bits, int crc_bits);

    int bits() const { return int(d_order.size()); }
    bit_vector syndrome(bit_vector word) const;
    std::optional<bit_vector> decode(const bit_vector& syndrome,
                                     const llr_vector& priors,
                                     bool is_thorough = false) const;

private:
    int d_crc_bits;
    std::size_t d_length = 1; //!< A power of two. The word is padded with zeros.
    std::vector<int> d_order;
};

//! (a, b) becomes (a xor b, b), at every scale. It is its own inverse.
void polar_transform(std::uint8_t* bits, std::size_t length);

} // namespace gr::jscc
