// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/format1/one_way_stream.h"

namespace gr::jscc::sensors::format1 {

void one_way_stream::take(const packet& heard, delivery& out)
{
    // A run that comes back has had its first frames already.
    d_window.give_up_before(out.runs.current()->next / frame_samples);
    if (!out.runs.current()->ended)
        d_window.add(heard.number, heard);
    decode_waiting(key_frame_period, out);
}

void one_way_stream::decode_waiting(std::size_t most_waiting, delivery& out)
{
    while (const auto next = d_window.release(d_window.waiting() > most_waiting)) {
        const auto& [number, lost, heard] = *next;
        const bool is_key = number % key_frame_period == 0;
        if (is_key)
            d_codec = {};
        d_in_step = is_key || (d_in_step && lost == 0);
        const auto samples = d_in_step ? d_codec.decode(heard.frame) : sample_vector();
        d_in_step &= frame_crc(heard.stream, number, heard.is_last, samples) == heard.crc;
        d_end = number * frame_samples + heard.frame.count;
        if (d_in_step)
            out.add(number * frame_samples, samples, heard.stream.max_error);
        if (heard.is_last) {
            out.skip_to(d_end);
            out.end();
        }
    }
}

void one_way_stream::flush(delivery& out)
{
    decode_waiting(0, out);
    if (d_end > 0)
        out.skip_to(d_end);
}

} // namespace gr::jscc::sensors::format1
