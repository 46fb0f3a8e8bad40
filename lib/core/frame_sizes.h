// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/crc.h"
#include "core/require.h"
#include <gnuradio/jscc/code.h>

namespace gr::jscc {

//! Checks a payload's length and returns that of its CRC.
inline int checked_crc_bits(std::int64_t source_bits, std::optional<int> wanted)
{
    require_range("source_bits", source_bits, 1, code::max_frame);
    return choose_crc_bits(wanted, source_bits);
}

inline void require_users(const source_model& source, int users)
{
    require(source.users() == users, "the source has {} users, but the code has {}",
            source.users(), users);
}

inline bool is_uniform(const source_model& source)
{
    return source.is_memoryless() && source.entropy() > source.users() - 1e-9;
}

inline void require_symbols(std::int64_t symbols)
{
    require_range("symbols", symbols, 2, code::max_frame);
    require(symbols % 2 == 0, "symbols is {}, but must be even", symbols);
}

} // namespace gr::jscc
