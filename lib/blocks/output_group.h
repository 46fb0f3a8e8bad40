// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_emitter.h"

#include <algorithm>
#include <deque>

namespace gr::jscc {

//! An emitter for each output, from port 0 on.
class output_group : public std::deque<frame_emitter>
{
public:
    bool idle() const
    {
        return std::all_of(begin(), end(),
                           [](const auto& output) { return output.idle(); });
    }

    //! Writes to those that are connected. Returns WORK_CALLED_PRODUCE.
    int emit(gr::block& block, int room, const gr_vector_void_star& outputs)
    {
        for (std::size_t port = 0; port < outputs.size(); ++port)
            block.produce(static_cast<int>(port), (*this)[port].emit(room, outputs));
        return gr::block::WORK_CALLED_PRODUCE;
    }
};

} // namespace gr::jscc
