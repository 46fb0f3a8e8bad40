// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/block_error.h"
#include "blocks/frame_collector.h"
#include "blocks/stream_format.h"

namespace gr::jscc {

//! Turns collected bytes into bits. A bad byte becomes the block's error.
class payload_reader : public block_error
{
public:
    payload_reader(bool packed, logger_ptr logger)
        : block_error(std::move(logger)), d_packed(packed)
    {
    }

    //! \p count bits from item \p first of a complete frame on; null after a bad byte.
    const std::uint8_t*
    read(const collected_frame& input, std::size_t first, std::size_t count)
    {
        const auto* items = input.items<std::uint8_t>() + first;
        if (d_packed) {
            d_unpacked.resize(count);
            unpack_bits(items, count, d_unpacked.data());
            return d_unpacked.data();
        }
        try {
            require_bits(items, count);
            return items;
        } catch (const std::invalid_argument& cause) {
            set_error(fmt::format("frame {}: {}", input.number, cause.what()));
            return nullptr;
        }
    }

private:
    bool d_packed;
    bit_vector d_unpacked;
};

} // namespace gr::jscc
