// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

#include <mutex>
#include <utility>

namespace gr::jscc {

//! An exception would end one thread and leave the flowgraph hanging, so a block logs its
//! error and keeps it for any thread to ask.
class block_error
{
public:
    explicit block_error(logger_ptr logger) : d_logger(std::move(logger)) {}

    void set_error(const std::string& text)
    {
        const std::lock_guard lock(d_mutex);
        if (std::exchange(d_text, text) != text && !text.empty())
            d_logger->error("{}", text);
    }

    std::string error() const
    {
        const std::lock_guard lock(d_mutex);
        return d_text;
    }

private:
    logger_ptr d_logger;
    mutable std::mutex d_mutex;
    std::string d_text;
};

} // namespace gr::jscc
