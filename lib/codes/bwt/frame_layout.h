// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/bwt/index.h"
#include <gnuradio/jscc/bwt_code.h>

namespace gr::jscc {

//! How a frame's payload and CRC become the payloads of its segments, and back.
class frame_layout
{
public:
    //! Checks the sizes.
    explicit frame_layout(const bwt_code_parameters& given);

    int payload_bits() const { return d_blocks * d_block_bits; }
    int crc_bits() const { return d_crc_bits; }
    //! What follows a segment's stretches: the indices and the CRC, or nothing.
    int extra_bits(std::size_t segment) const
    {
        return segment == d_carrier ? d_blocks * d_index.count() + d_crc_bits : 0;
    }

    std::vector<bit_vector> split(const std::uint8_t* information) const;
    //! False if a block has no inverse; its bits are then zeros.
    bool join(const std::vector<bit_vector>& parts, bit_vector& information) const;

private:
    std::vector<int> d_lengths;
    int d_blocks, d_block_bits, d_crc_bits;
    index_digits d_index;
    std::size_t d_carrier = 0;
};

} // namespace gr::jscc
