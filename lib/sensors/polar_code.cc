// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/polar_code.h"
#include "core/bits.h"
#include "core/crc.h"
#include "core/soft_value.h"
#include "sensors/list_decoder.h"
#include "sensors/polar_order.h"

namespace gr::jscc {

void polar_transform(std::uint8_t* bits, std::size_t length)
{
    const auto stage = [=](auto half) {
        for (std::size_t first = 0; first + half < length; first += 2 * half)
            for (std::size_t i = 0; i < half; ++i)
                bits[first + i] ^= bits[first + half + i];
    };
    // As constants, the short stages unroll.
    stage(std::integral_constant<std::size_t, 1>());
    stage(std::integral_constant<std::size_t, 2>());
    stage(std::integral_constant<std::size_t, 4>());
    stage(std::integral_constant<std::size_t, 8>());
    for (std::size_t half = 16; half < length; half *= 2)
        stage(half);
}

polar_code::polar_code(int bits, int crc_bits) : d_crc_bits(crc_bits)
{
    while (d_length < std::size_t(bits))
        d_length *= 2;
    d_order = polar_order(bits, int(d_length));
}

bit_vector polar_code::syndrome(bit_vector word) const
{
    word.resize(bits() + d_crc_bits);
    append_crc(word.data(), bits(), d_crc_bits);
    bit_vector syndrome(word.begin() + bits(), word.end());
    word.resize(bits());
    word.resize(d_length);
    polar_transform(word.data(), d_length);
    syndrome.resize(d_crc_bits + bits());
    std::transform(d_order.begin(), d_order.end(), syndrome.begin() + d_crc_bits,
                   [word = word.data()](int index) { return word[index]; });
    return syndrome;
}

std::optional<bit_vector> polar_code::decode(const bit_vector& syndrome,
                                             const llr_vector& priors,
                                             bool is_thorough) const
{
    if (syndrome.size() < std::size_t(d_crc_bits))
        return std::nullopt;
    bit_vector known(bits(), unknown_bit);
    known.resize(d_length, 0);
    for (std::size_t i = d_crc_bits; i < syndrome.size(); ++i)
        known[d_order[i - d_crc_bits]] = syndrome[i];

    llr_vector llrs(d_length, -sure_llr);
    std::transform(priors.begin(), priors.end(), llrs.begin(),
                   [](float llr) { return limited(llr, 30); });
    for (bit_vector& word : list_decode(llrs, known, is_thorough)) {
        word.resize(bits());
        word.insert(word.end(), syndrome.begin(), syndrome.begin() + d_crc_bits);
        if (crc_holds(word.data(), bits(), d_crc_bits))
            return bit_vector(word.begin(), word.begin() + bits());
    }
    return std::nullopt;
}

} // namespace gr::jscc
