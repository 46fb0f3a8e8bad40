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
    header_code(std::size_t symbols, int bytes);

    //! Each I and Q is 1 or -1.
    sample_vector encode(std::uint64_t number) const;
    std::optional<std::uint64_t> decode(const sample_vector& matched) const;

private:
    byte_vector bytes_of(std::uint64_t number) const;

    int d_bytes;
    std::vector<std::vector<std::int8_t>> d_words;
};

} // namespace gr::jscc::radio
