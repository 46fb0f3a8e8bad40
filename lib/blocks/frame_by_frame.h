// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/pairing_block.h"

namespace gr::jscc {

//! A block that turns each frame of its one input into a frame of its one output.
template <typename Interface>
class frame_by_frame : public pairing_block<Interface>
{
public:
    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_outputs.idle()) {
            d_inputs.collect(available, inputs);
            if (d_inputs.in_step()) {
                convert(d_inputs[0], d_outputs[0]);
                d_inputs.release();
                ++this->d_frames;
            } else if (d_inputs.ended()) {
                return d_inputs.finish(*this->d_logger);
            }
        }
        return d_outputs.emit(*this, room, outputs);
    }

protected:
    void set_frame_items(std::size_t in, std::size_t out)
    {
        d_inputs.add(*this, { 0 }, in);
        d_outputs.emplace_back(*this, 0, out);
        this->declare_frames(in, out, this->buffered_frames * in);
    }

    virtual void convert(const collected_frame& input, frame_emitter& output) = 0;

    using pairing_block<Interface>::d_inputs;
    using pairing_block<Interface>::d_outputs;
};

} // namespace gr::jscc
