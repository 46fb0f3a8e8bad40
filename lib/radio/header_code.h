// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/air_frame.h"

namespace gr::jscc::radio {

/*!
 * A frame's number in 24 bits, and their CRC-16. Each byte picks one of 256 random words,
 * which makes a code of any length that is decoded by trying them all.
 */
class header_code
{
public:
    static constexpr std::uint64_t numbers = 1 << 24;

    explicit header_code(std::size_t symbols);

    //! Each I and Q is 1 or -1.
    sample_vector encode(std::uint64_t number) const;
    std::optional<std::uint64_t> decode(const sample_vector& matched) const;

private:
    std::vector<std::vector<std::int8_t>> d_words;
};

} // namespace gr::jscc::radio
