// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/report_envelope.h"

namespace gr::jscc::radio {

byte_vector report_envelope::wrap(std::uint64_t number, const byte_vector& body) const
{
    byte_vector report{ waveform_tag, std::uint8_t(users - 1) };
    put_field(report, number, 3);
    put_bytes(report, body);
    put_field(report, crc_of<boost::crc_ccitt_false_t>(report), 2);
    return report;
}

std::pair<std::uint64_t, byte_vector>
report_envelope::open(const byte_vector& report) const
{
    require(report.size() >= 7, "the report has only {} bytes", report.size());
    field_reader whole(report, "the report");
    const byte_vector covered = whole.take_bytes(report.size() - 2);
    require(whole.take(2) == crc_of<boost::crc_ccitt_false_t>(covered),
            "the report is damaged: its CRC does not hold");
    field_reader fields(covered, "the report");
    require(fields.take(1) == waveform_tag, "the report is for another waveform");
    const auto reported = fields.take(1) + 1;
    require(reported == std::uint64_t(users), "the report is for {} user(s), not {}",
            reported, users);
    const std::uint64_t number = fields.take(3);
    return { number, fields.take_rest() };
}

} // namespace gr::jscc::radio
