// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::jscc::sensors {

//! A range coder (Martin, 1979) with a window of 56 bits. A symbol is an interval out of
//! 2^bits.
class range_encoder
{
public:
    void put(std::uint64_t first, std::uint64_t end, int bits)
    {
        d_range >>= bits;
        d_low += first * d_range;
        d_range *= end - first;
        for (; d_range < least_range; d_range <<= 8)
            shift();
    }

    //! The decoder reads zeros past the end, so those are left out.
    std::vector<std::uint8_t> finish()
    {
        d_low += least_range - 1;
        shift();
        while (!d_bytes.empty() && d_bytes.back() == 0)
            d_bytes.pop_back();
        return std::move(d_bytes);
    }

    static constexpr std::uint64_t least_range = 1ULL << 48, whole_range = 1ULL << 56;

private:
    void shift()
    {
        bool carry = d_low >= whole_range;
        for (auto byte = d_bytes.rbegin(); carry && byte != d_bytes.rend(); ++byte)
            carry = ++*byte == 0;
        d_bytes.push_back(std::uint8_t(d_low >> 48));
        d_low = (d_low % least_range) << 8;
    }

    std::uint64_t d_low = 0, d_range = whole_range;
    std::vector<std::uint8_t> d_bytes;
};

class range_decoder
{
public:
    explicit range_decoder(const std::vector<std::uint8_t>& bytes) : d_bytes(bytes)
    {
        while (d_read < 7)
            shift();
    }

    //! A point in the next symbol's interval. take() must follow.
    std::uint64_t peek(int bits)
    {
        d_range >>= bits;
        return d_code / d_range % (1ULL << bits);
    }

    void take(std::uint64_t first, std::uint64_t end)
    {
        d_code -= first * d_range;
        d_range *= end - first;
        for (; d_range < range_encoder::least_range; d_range <<= 8)
            shift();
    }

    std::uint32_t take_uniform(int bits)
    {
        const std::uint64_t value = peek(bits);
        take(value, value + 1);
        return std::uint32_t(value);
    }

private:
    void shift()
    {
        d_code = d_code << 8 | (d_read < d_bytes.size() ? d_bytes[d_read] : 0);
        ++d_read;
    }

    const std::vector<std::uint8_t>& d_bytes;
    std::size_t d_read = 0;
    std::uint64_t d_code = 0, d_range = range_encoder::whole_range;
};

} // namespace gr::jscc::sensors
