// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/air_plan.h"

namespace gr::jscc::radio {

/*!
 * A number of a few bytes, and their CRC-16. Each byte picks one of 256 random words,
 * which makes a code of any length that is decoded by trying them all.
 */
class header_code
{
public:
    //! If \p may_be_wide, a number that does not fit gets 3 bytes more, in shorter words.
    header_code(std::size_t symbols, int bytes, bool may_be_wide);

    //! Each I and Q is 1 or -1.
    sample_vector encode(std::uint64_t number) const;
    std::optional<std::uint64_t> decode(const sample_vector& matched) const;

private:
    using word = std::vector<std::int8_t>;
    struct layout {
        int bytes;
        //! The bytes take turns: chip i is that of the word of byte i mod (bytes + 2).
        std::vector<word> words;
        //! For decoding: chip i of each word in turn, as 0 for 1 and as -1 for -1.
        std::vector<std::int16_t> signs{};

        byte_vector bytes_of(std::uint64_t number) const;
    };

    std::vector<layout> d_layouts;
};

} // namespace gr::jscc::radio
