// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/frame_decoder.h>

#include <iostream>

int main()
{
    const auto code = gr::jscc::load_code("gmac-p0.1-var1-short");
    const auto bits = code->source().generate(code->source_bits(0), 1);
    auto sum = code->encode(0, bits[0]);
    const auto other = code->encode(1, bits[1]);
    for (std::size_t i = 0; i < sum.size(); ++i)
        sum[i] += other[i];
    const auto frame = gr::jscc::frame_decoder(code).decode({ sum }, 0.5);
    std::cout << (frame.bits == bits ? "exact\n" : "wrong\n");
}
