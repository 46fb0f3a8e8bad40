// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::jscc {

//! A block's index, less 1, as digits of one or eight bits, most significant first.
class index_digits
{
public:
    index_digits(std::int64_t length, int digit_bits) : d_digit_bits(digit_bits)
    {
        while ((length - 1) >> (d_count * digit_bits) != 0)
            ++d_count;
    }

    int count() const { return d_count; }

    void write(std::int64_t index, std::uint8_t* digits) const
    {
        for (int place = 0; place < d_count; ++place)
            digits[d_count - 1 - place] =
                (index - 1) >> (place * d_digit_bits) & ((1 << d_digit_bits) - 1);
    }

    std::int64_t read(const std::uint8_t* digits) const
    {
        std::int64_t value = 0;
        for (int place = 0; place < d_count; ++place)
            value = (value << d_digit_bits) + digits[place];
        return value + 1;
    }

private:
    int d_digit_bits;
    int d_count = 0;
};

} // namespace gr::jscc
