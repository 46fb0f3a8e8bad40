// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_block.h"
#include "blocks/input_group.h"
#include "blocks/output_group.h"

namespace gr::jscc {

//! A block that takes a frame from each input, and gives a frame to each output.
template <typename Interface>
class pairing_block : public frame_block<Interface>
{
public:
    void forecast(int /*room*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        if (d_outputs.idle() && needs_input())
            d_inputs.await(required);
    }

protected:
    void restart() override { d_inputs.restart(); }

    //! False while it has other work than reading.
    virtual bool needs_input() const { return true; }

    input_group d_inputs;
    output_group d_outputs;
    std::atomic<std::uint64_t> d_frames = 0;
};

} // namespace gr::jscc
