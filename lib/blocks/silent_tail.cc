// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/silent_tail.h"
#include "blocks/frame_collector.h"
#include "blocks/stream_format.h"

namespace gr::jscc {

silent_tail::silent_tail(int samples)
    : gr::block(
          "jscc_silent_tail", ports(1, sizeof(gr_complex)), ports(1, sizeof(gr_complex))),
      d_samples(samples)
{
}

bool silent_tail::start()
{
    d_left = d_samples;
    return true;
}

void silent_tail::forecast(int /*room*/, gr_vector_int& required)
{
    required[0] = input_ended(*this, 0) ? 0 : 1;
}

int silent_tail::general_work(int room,
                              gr_vector_int& available,
                              gr_vector_const_void_star& inputs,
                              gr_vector_void_star& outputs)
{
    auto* out = static_cast<gr_complex*>(outputs[0]);
    if (!input_ended(*this, 0)) {
        const int count = std::min(room, available[0]);
        std::copy_n(static_cast<const gr_complex*>(inputs[0]), count, out);
        consume(0, count);
        return count;
    }
    const int count = std::min(room, d_left);
    std::fill_n(out, count, 0);
    d_left -= count;
    return count > 0 ? count : WORK_DONE;
}

} // namespace gr::jscc
