// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Square Gray QAM, as two PAMs of unit energy. A label's first bit is its sign, and 1 is
// +.
#include <cmath>

namespace gr::jscc::rateless {

constexpr int most_axis_bits = 4;

inline float pam_level(int axis_bits, int label)
{
    const int half = 1 << (axis_bits - 1);
    int rank = 0;
    for (int gray = label % half; gray != 0; gray >>= 1)
        rank ^= gray;
    const double size = (2 * rank + 1) * std::sqrt(3.0 / (4 * half * half - 1));
    return float(label >= half ? size : -size);
}

void require_qam(int bits_per_symbol);

//! The sum of what each bit of a complex symbol carries by itself, at a linear SNR.
double bitwise_information(int bits_per_symbol, double snr);

} // namespace gr::jscc::rateless
