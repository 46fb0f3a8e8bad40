// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/bits.h"
#include "core/require.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/jscc/code.h>

namespace gr::jscc {

inline const code& checked(const code::sptr& code)
{
    require(code != nullptr, "code is missing");
    return *code;
}

//! Bytes in one frame of a user's payload.
inline int payload_items(const code& code, int user, bool packed)
{
    const int bits = code.source_bits(user);
    require(
        !packed || bits % 8 == 0,
        "packed bytes need a multiple of 8 source bits in a frame, but the code has {}",
        bits);
    return packed ? bits / 8 : bits;
}

//! Where each user's payload lies in the byte streams: on its own port, or all on one.
struct payload_streams {
    payload_streams(const code& code, bool packed, bool merged)
        : items(merged ? 1 : code.users())
    {
        for (int user = 0; user < code.users(); ++user) {
            port.push_back(merged ? 0 : user);
            first_item.push_back(items[port.back()]);
            items[port.back()] += payload_items(code, user, packed);
        }
    }

    std::vector<int> items;            //!< Per port, in a frame.
    std::vector<int> port, first_item; //!< Per user.
};

inline void write_payload(const bit_vector& bits, bool packed, std::uint8_t* out)
{
    if (packed)
        pack_bits(bits.data(), bits.size(), out);
    else
        std::copy(bits.begin(), bits.end(), out);
}

constexpr int symbols_per_item(bool complex_symbols) { return complex_symbols ? 2 : 1; }

constexpr int symbol_item_size(bool complex_symbols)
{
    return symbols_per_item(complex_symbols) * static_cast<int>(sizeof(float));
}

inline io_signature::sptr ports(int count, int item_size)
{
    return io_signature::make(count, count, item_size);
}

} // namespace gr::jscc
