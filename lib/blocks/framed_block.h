// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/port_groups.h"

namespace gr::jscc {

//! A block that takes whole frames in and gives whole frames out, at any buffer size.
template <typename Interface>
class framed_block : public Interface
{
public:
    bool start() override
    {
        d_inputs.restart();
        return true;
    }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        if (d_outputs.idle() && needs_input())
            d_inputs.await(required);
    }

protected:
    framed_block() { this->set_tag_propagation_policy(gr::block::TPP_DONT); }

    //! False while it has other work than reading.
    virtual bool needs_input() const { return true; }

    input_group d_inputs;
    output_group d_outputs;
    std::atomic<std::uint64_t> d_frames = 0;
};

} // namespace gr::jscc
