// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/api.h>

namespace gr::jscc {

//! Passes complex samples on, and adds zeros when they end: filters hold their last back.
class JSCC_API silent_tail final : public gr::block
{
public:
    explicit silent_tail(int samples);

    bool start() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    int d_samples;
    int d_left = 0;
};

} // namespace gr::jscc
