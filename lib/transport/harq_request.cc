// SPDX-License-Identifier: GPL-3.0-or-later
// A request on the wire: a byte with the constellation and the track, a byte each for
// start and share less 1, and then the first symbol and their number as varints.
#include "transport/wire.h"

#include <gnuradio/jscc/rateless_ldpc.h>

namespace gr::jscc {

std::vector<std::uint8_t> harq_request::to_bytes() const
{
    byte_vector bytes;
    put_field(bytes, order.bits_per_symbol / 2 - 1 + 4 * order.track, 1);
    put_field(bytes, order.start, 1);
    put_field(bytes, order.share - 1, 1);
    put_varint(bytes, first);
    put_varint(bytes, symbols);
    return bytes;
}

harq_request harq_request::from_bytes(const std::vector<std::uint8_t>& bytes)
{
    field_reader in(bytes, "a request");
    harq_request request;
    const auto kinds = int(in.take(1));
    request.order.bits_per_symbol = 2 + 2 * (kinds % 4);
    request.order.track = kinds / 4;
    require_range("a request's track", request.order.track, 0,
                  int(transmission_order::heavy));
    request.order.start = int(in.take(1));
    request.order.share = int(in.take(1)) + 1;
    request.first = int(in.take_varint("first symbol", max_symbols));
    request.symbols =
        int(in.take_varint("number of symbols", max_symbols - request.first));
    require(in.left() == 0, "{} bytes follow a request", in.left());
    return request;
}

} // namespace gr::jscc
