// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tag.h"
#include "core/require.h"

#include <gnuradio/block.h>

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

//! On the block's port `refused`. A flood would bury the log, so that is told at each
//! \p count that is a power of two.
inline void publish_refusal(gr::block& block,
                            gr::logger& logger,
                            const pmt::pmt_t& pdu,
                            const char* reason,
                            std::uint64_t count)
{
    if ((count & (count - 1)) == 0)
        logger.warn("a message was refused, {} in all: {}", count, reason);
    const bool is_pdu = is_pdu_of_bytes(pdu);
    const auto about =
        is_pdu && pmt::is_dict(pmt::car(pdu)) ? pmt::car(pdu) : pmt::make_dict();
    block.message_port_pub(pmt::mp("refused"),
                           pmt::cons(with(about, "reason", pmt::mp(reason)),
                                     is_pdu ? pmt::cdr(pdu) : pmt::make_u8vector(0, 0)));
}

} // namespace gr::jscc
