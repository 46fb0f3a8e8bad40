// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/waveform.h"

namespace gr::jscc::radio {

std::unique_ptr<frame_writer> make_single_carrier_writer(const air_plan& plan,
                                                         const radio_format& format,
                                                         int member,
                                                         double amplitude);

std::unique_ptr<frame_reader> make_single_carrier_reader(const air_plan& plan,
                                                         const radio_format& format);

//! A report holds each user's phase and frequency, as multiples of these. A user who is
//! not heard has a frequency far out of range.
constexpr double phase_step = turn / 65536, frequency_step = 0x1p-34;

} // namespace gr::jscc::radio
