// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/jscc/radio.h>

#include <fmt/format.h>

namespace gr::jscc {
namespace {

constexpr double heavy_clipping = 2e-4, strong_tone = 0.05, large_offset = 0.07;

std::string frequency_text(double cycles, double sample_rate)
{
    return sample_rate > 0 ? fmt::format("{:+.0f} Hz", cycles * sample_rate)
                           : fmt::format("{:+.2f}% of the sample rate", 100 * cycles);
}

std::string why_no_frame(const radio_status& status, double sample_rate)
{
    if (!(status.power > 0))
        return "There is no signal: the samples are constant, or too few.";
    if (status.bad_headers > 0)
        return fmt::format(
            "{} frame(s) began, but their headers did not hold: the sender has "
            "another code or sample rate, or the SNR is too low.",
            status.bad_headers);
    if (status.occupied == 0)
        return "There is no signal: the spectrum is flat, as that of noise is. Check the "
               "frequency, the cables and the gains.";
    const double ratio = status.occupied / status.expected_occupied;
    if (std::abs(std::log(ratio)) < 0.12)
        return "Something fills the band, but has no preamble of ours: check the code, "
               "its user "
               "and the waveform.";
    return fmt::format(
        "Something fills {:.0f}% of the band, where this waveform fills {:.0f}%. If it "
        "is the "
        "sender, it has another waveform, other samples per symbol, or {}.",
        100 * status.occupied, 100 * status.expected_occupied,
        sample_rate > 0 ? fmt::format("a sample rate near {:.2g}", ratio * sample_rate)
                        : fmt::format("about {:.2f} times this sample rate", ratio));
}

} // namespace

std::vector<std::string> radio_status::faults(double sample_rate) const
{
    std::vector<std::string> found;
    if (clipped > heavy_clipping)
        found.push_back(
            fmt::format("The samples are clipping, {:.2g}% of them: lower the "
                        "receiver's gain, or add attenuation.",
                        100 * clipped));
    if (!tones.empty() && tones[0].share > strong_tone)
        found.push_back(fmt::format("A tone at {} holds {:.0f}% of the power.",
                                    frequency_text(tones[0].frequency, sample_rate),
                                    100 * tones[0].share));
    if (std::abs(carrier_offset) > large_offset)
        found.push_back(
            fmt::format("The carrier has an offset of {}, so a filter may cut the "
                        "signal: tune by that much.",
                        frequency_text(carrier_offset, sample_rate)));
    if (frames == 0)
        found.push_back(why_no_frame(*this, sample_rate));
    return found;
}

} // namespace gr::jscc
