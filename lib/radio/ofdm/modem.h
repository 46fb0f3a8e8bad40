// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/waveform.h"

namespace gr::jscc::radio {

std::unique_ptr<frame_writer> make_ofdm_writer(const air_plan& plan,
                                               const radio_format& format,
                                               int member,
                                               double amplitude);

std::unique_ptr<frame_reader> make_ofdm_reader(const air_plan& plan,
                                               const radio_format& format);

} // namespace gr::jscc::radio
