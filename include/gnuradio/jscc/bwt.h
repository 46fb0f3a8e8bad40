// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

#include <optional>

/*!
 * \file
 * The Burrows-Wheeler transform. An end mark that sorts after every symbol is appended,
 * and all rotations are sorted. Symbols are any bytes, so bits go one to a byte.
 */

namespace gr::jscc {

struct bwt_block {
    static constexpr std::size_t max_length = 1 << 30;

    //! The last column, without the mark.
    std::vector<std::uint8_t> symbols;
    //! Where the mark stood in that column, counting from 1.
    std::int64_t index = 1;
};

JSCC_API bwt_block bwt(const std::vector<std::uint8_t>& symbols);

//! Nothing if no block has this transform. That is so for most damage, but not for all.
JSCC_API std::optional<std::vector<std::uint8_t>> inverse_bwt(const bwt_block& block);

//! The mean transform of the whole blocks in \p bits: P(1) at each position.
JSCC_API std::vector<double> bwt_profile(const bit_vector& bits, std::int64_t block_bits);

//! The lengths of \p count segments of least entropy, if each has a single P(1).
JSCC_API std::vector<std::int64_t> find_segments(const std::vector<double>& profile,
                                                 int count);

} // namespace gr::jscc
