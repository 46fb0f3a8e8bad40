// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/require.h"

#include <pmt/pmt.h>

namespace gr::jscc {

inline pmt::pmt_t make_pdu(const pmt::pmt_t& metadata,
                           const std::vector<std::uint8_t>& bytes)
{
    return pmt::cons(metadata, pmt::init_u8vector(bytes.size(), bytes));
}

inline bool is_pdu_of_bytes(const pmt::pmt_t& message)
{
    return pmt::is_pair(message) && pmt::is_u8vector(pmt::cdr(message));
}

inline std::vector<std::uint8_t> bytes_of(const pmt::pmt_t& pdu)
{
    require(is_pdu_of_bytes(pdu), "it is no PDU of bytes");
    return pmt::u8vector_elements(pmt::cdr(pdu));
}

} // namespace gr::jscc
