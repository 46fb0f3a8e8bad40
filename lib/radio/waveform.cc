// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/waveform.h"
#include "radio/ofdm/modem.h"
#include "radio/single_carrier/modem.h"

namespace gr::jscc {

const radio::waveform& radio::waveform_of(const radio_format& format)
{
    static const std::vector<waveform> table{
        { "single-carrier", 1, false, make_single_carrier_writer,
          make_single_carrier_reader },
        { "ofdm", 2, true, make_ofdm_writer, make_ofdm_reader },
    };
    return find_by_name(table, "waveform", format.waveform);
}

bool has_gain_streams(const code& code)
{
    return code.shared_channel() && code.takes_unequal_gains();
}

bool has_gain_streams(const code& code, const radio_format& format)
{
    return has_gain_streams(code) ||
           (radio::waveform_of(format).has_subcarriers && format.increment == 0);
}

std::size_t frame_samples(const code& code, int channel, const radio_format& format)
{
    const radio::air_plan plan(code, channel, format);
    return radio::waveform_of(format).make_writer(plan, format, 0, 1)->samples();
}

} // namespace gr::jscc
