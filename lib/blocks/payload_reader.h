// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_collector.h"
#include "blocks/stream_format.h"

#include <mutex>

namespace gr::jscc {

//! Turns collected bytes into bits. An exception would end one thread and leave the
//! flowgraph hanging, so a bad byte is logged and kept as the block's error.
class payload_reader
{
public:
    payload_reader(bool packed, logger_ptr logger)
        : d_packed(packed), d_logger(std::move(logger))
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
            const std::lock_guard lock(d_mutex);
            d_error = fmt::format("frame {}: {}", input.number, cause.what());
            d_logger->error("{}", d_error);
            return nullptr;
        }
    }

    std::string error() const
    {
        const std::lock_guard lock(d_mutex);
        return d_error;
    }

private:
    bool d_packed;
    logger_ptr d_logger;
    bit_vector d_unpacked;
    mutable std::mutex d_mutex;
    std::string d_error;
};

} // namespace gr::jscc
