// SPDX-License-Identifier: GPL-3.0-or-later
// The constant-composition distribution matcher (Schulte and Boecherer, 2016): an
// arithmetic decoder for draws without replacement. The bits are a binary fraction, and
// each symbol narrows an interval around it by
//     P(a) = (amplitudes a that are left) / (symbols that are left).
// The interval is a 56-bit integer. Stored codes depend on every rounding here.
#include "codes/shaped/matcher.h"
#include "codes/ldpc/profile.h"
#include "core/bits.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::jscc::shaped {
namespace {

constexpr int window_bits = 56;

//! The width of the interval, which matcher and dematcher narrow alike.
class interval
{
public:
    explicit interval(const composition& counts)
        : d_symbols(std::accumulate(counts.begin(), counts.end(), 0))
    {
        std::copy(counts.begin(), counts.end(), d_left.begin());
    }

    std::uint64_t symbols_left() const { return d_symbols; }
    std::uint64_t left(int amplitude) const { return d_left[amplitude]; }
    //! The width for each symbol that is left. Rounded up, so that no point is left out.
    std::uint64_t share() const { return (d_width + d_symbols - 1) / d_symbols; }

    //! Keeps the part of \p amplitude, from \p start on. Returns the bits that it shifts
    //! by to fill the window again.
    int narrow(int amplitude, std::uint64_t start, std::uint64_t share)
    {
        d_width = std::min(d_left[amplitude] * share, d_width - start);
        --d_left[amplitude];
        --d_symbols;
        const int shift = __builtin_clzll((d_width - 1) | 1) - (64 - window_bits);
        d_width <<= shift;
        return shift;
    }

private:
    std::array<std::uint64_t, max_amplitudes> d_left{};
    std::uint64_t d_symbols;
    std::uint64_t d_width = std::uint64_t{ 1 } << window_bits;
};

//! A long binary fraction in limbs of 32 bits, whose carries wait until it is read.
class long_fraction
{
public:
    explicit long_fraction(int bits) : d_limbs(bits / 32 + 5) {}

    //! Adds value * 2^-place, for a value under 2^56.
    void add(std::uint64_t value, int place)
    {
        const int limb = (place + 31) / 32 + 1;
        const int shift = -place & 31;
        const std::uint64_t low = (value & mask) << shift;
        const std::uint64_t high = (value >> 32) << shift;
        d_limbs[limb] += low & mask;
        d_limbs[limb - 1] += (low >> 32) + (high & mask);
        d_limbs[limb - 2] += high >> 32;
    }

    //! The first \p count bits after the point, rounded up.
    void read_rounded_up(std::uint8_t* bits, int count)
    {
        // Adding ones in all later places carries unless those places are all zero.
        const std::size_t partial = count / 32 + 2;
        d_limbs[partial] += mask >> (count % 32);
        for (std::size_t limb = partial + 1; limb < d_limbs.size(); ++limb)
            d_limbs[limb] += mask;
        std::vector<std::uint8_t> bytes(4 * d_limbs.size());
        for (std::size_t limb = d_limbs.size() - 1; limb >= 2; --limb) {
            d_limbs[limb - 1] += d_limbs[limb] >> 32;
            boost::endian::store_big_u32(&bytes[4 * (limb - 2)], d_limbs[limb] & mask);
        }
        unpack_bits(bytes.data(), count, bits);
    }

private:
    static constexpr std::uint64_t mask = 0xffffffff;
    std::vector<std::uint64_t> d_limbs; // The first two lie before the point.
};

//! P(2a + 1) is proportional to ratio^(a (a + 1) / 2), which is exp(-v (2a + 1)^2).
composition composition_at(double ratio, int amplitudes, int symbols)
{
    std::vector<double> shares{ 1 };
    for (double step = ratio; int(shares.size()) < amplitudes; step *= ratio)
        shares.push_back(shares.back() * step);
    return ldpc::apportion(shares, symbols);
}

} // namespace

// Rounding widens a word's interval by at most 2^-31 a symbol, or 2^-7 in the longest
// frame. With that margin, no interval holds two fractions of this many bits. Products
// and quotients alone round alike on every machine.
int matcher_capacity(const composition& counts)
{
    double words = 1 - 0x1p-7;
    int exponent = 0;
    int symbols = 0;
    for (const int count : counts) {
        for (int drawn = 1; drawn <= count; ++drawn) {
            words *= double(++symbols) / drawn;
            if (words > 0x1p512) {
                words *= 0x1p-512;
                exponent += 512;
            }
        }
    }
    return std::max(exponent + std::ilogb(words), 0);
}

composition gaussian_composition(int amplitudes, int symbols, int bits)
{
    double too_steep = 0;
    double enough = 1;
    for (int step = 0; step < 24; ++step) {
        const double ratio = (too_steep + enough) / 2;
        const int held = matcher_capacity(composition_at(ratio, amplitudes, symbols));
        (held >= bits ? enough : too_steep) = ratio;
    }
    return composition_at(enough, amplitudes, symbols);
}

void match(const composition& counts,
           const std::uint8_t* bits,
           int count,
           std::uint8_t* amplitudes)
{
    std::vector<std::uint8_t> bytes(count / 8 + 9);
    pack_bits(bits, count, bytes.data());
    int position = 0;
    const auto next_bits = [&](int wanted) {
        const std::uint64_t word = boost::endian::load_big_u64(&bytes[position / 8]);
        const std::uint64_t aligned = word << (position % 8);
        position = std::min(position + wanted, count); // Zeros follow the last bit.
        return aligned >> 1 >> (63 - wanted);
    };

    std::uint64_t point = next_bits(window_bits); // from the interval's start
    for (interval range(counts); range.symbols_left() > 0;) {
        const std::uint64_t share = range.share();
        std::uint64_t start = 0;
        int amplitude = 0;
        for (; point >= start + range.left(amplitude) * share; ++amplitude)
            start += range.left(amplitude) * share;
        *amplitudes++ = amplitude;
        const int shift = range.narrow(amplitude, start, share);
        point = (point - start) << shift | next_bits(shift);
    }
}

bool dematch(const composition& counts,
             const std::uint8_t* amplitudes,
             std::uint8_t* bits,
             int count)
{
    long_fraction lowest(count + window_bits);
    interval range(counts);
    int position = 0;
    for (; range.symbols_left() > 0 && range.left(*amplitudes) > 0; ++amplitudes) {
        const std::uint64_t share = range.share();
        std::uint64_t start = 0;
        for (int smaller = 0; smaller < *amplitudes; ++smaller)
            start += range.left(smaller) * share;
        // From here on the interval is too narrow to hold a second fraction.
        if (position < count)
            lowest.add(start, position + window_bits);
        position += range.narrow(*amplitudes, start, share);
    }
    lowest.read_rounded_up(bits, count);
    return range.symbols_left() == 0;
}

} // namespace gr::jscc::shaped
