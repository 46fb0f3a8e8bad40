// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tag.h"

#include <gnuradio/jscc/radio.h>

#include <fmt/ranges.h>

#include <mutex>

namespace gr::jscc {

//! In cycles a sample, and in Hz if the \p sample_rate is known.
inline pmt::pmt_t with_offset(pmt::pmt_t about, double offset, double sample_rate)
{
    about = with(about, "carrier_offset", pmt::from_double(offset));
    return sample_rate > 0
               ? with(about, "carrier_offset_hz", pmt::from_double(offset * sample_rate))
               : about;
}

//! What a receiver block says of itself, about twice in each second of samples.
class receiver_status
{
public:
    bool is_due(std::size_t more_samples, double sample_rate, std::size_t period)
    {
        d_samples += double(more_samples);
        return d_samples >= std::max(sample_rate > 0 ? sample_rate / 2 : 1 << 19,
                                     3.0 * double(period));
    }

    void note(const link_state& link) { d_snr_db = link.snr_db; }

    //! The counts are those so far, and the faults those since the last call.
    pmt::pmt_t renew(radio_status heard, double sample_rate, std::uint64_t failed = 0)
    {
        const radio_status before = std::exchange(d_last, heard);
        const std::uint64_t newly_failed = failed - std::exchange(d_failed, failed);
        d_samples = 0;
        // A receiver that was run again counts anew.
        heard.frames -= std::min(before.frames, heard.frames);
        heard.bad_headers -= std::min(before.bad_headers, heard.bad_headers);
        // Between bursts, silence is no fault.
        if (before.frames > 0 && heard.bad_headers == 0)
            heard.frames = std::max<std::uint64_t>(heard.frames, 1);
        auto faults = heard.faults(sample_rate);
        if (newly_failed > 0 && newly_failed == heard.frames)
            faults.push_back(fmt::format(
                "Frames are found at an SNR of {:.1f} dB, but do not decode. If "
                "that is enough, the sender has another code.",
                d_snr_db));
        const std::lock_guard lock(d_mutex);
        d_text = fmt::format("{}", fmt::join(faults, " "));

        pmt::pmt_t status =
            with_numbers(pmt::make_dict(), { { "frames", d_last.frames },
                                             { "failed_frames", failed },
                                             { "bad_headers", d_last.bad_headers } });
        status = with_offset(status, heard.carrier_offset, sample_rate);
        status = with(status, "snr_db", pmt::from_double(d_snr_db));
        status = with(status, "power_db", pmt::from_double(10 * std::log10(heard.power)));
        status = with(status, "clipped", pmt::from_double(heard.clipped));
        return with(status, "faults", pmt::mp(d_text));
    }

    //! For any thread.
    std::string text() const
    {
        const std::lock_guard lock(d_mutex);
        return d_text;
    }

private:
    radio_status d_last;
    std::uint64_t d_failed = 0;
    double d_samples = 0, d_snr_db = NAN;
    mutable std::mutex d_mutex;
    std::string d_text;
};

} // namespace gr::jscc
