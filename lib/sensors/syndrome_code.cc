// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/bits.h"
#include "core/crc.h"
#include "core/require.h"
#include "sensors/polar_code.h"
#include <gnuradio/jscc/syndrome_code.h>

namespace gr::jscc {

syndrome_code::syndrome_code(int bits)
{
    require_range("bits", bits, 1, max_bits);
    d_code = std::make_shared<polar_code>(bits, crc_bits);
}

int syndrome_code::bits() const { return d_code->bits(); }

bit_vector syndrome_code::encode(const bit_vector& word) const
{
    require(word.size() == std::size_t(bits()), "word has {} bits, but the code takes {}",
            word.size(), bits());
    require_bits(word.data(), word.size());
    return d_code->syndrome(word);
}

std::optional<bit_vector> syndrome_code::decode(const bit_vector& syndrome,
                                                const llr_vector& priors) const
{
    require(priors.size() == std::size_t(bits()),
            "priors has {} LLRs, but a word has {} bits", priors.size(), bits());
    require(syndrome.size() <= priors.size() + crc_bits,
            "syndrome has {} bits, but the whole has {}", syndrome.size(),
            bits() + crc_bits);
    require_bits(syndrome.data(), syndrome.size());
    return d_code->decode(syndrome, priors);
}

} // namespace gr::jscc
