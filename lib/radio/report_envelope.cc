// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/report_envelope.h"

#include <boost/crc.hpp>

namespace gr::jscc::radio {
namespace {

constexpr std::size_t head_bytes = 5, crc_bytes = 2;

std::uint64_t crc_of(const std::uint8_t* bytes, std::size_t count)
{
    boost::crc_ccitt_false_t crc;
    crc.process_bytes(bytes, count);
    return crc.checksum();
}

} // namespace

byte_vector report_envelope::wrap(std::uint64_t number, const byte_vector& body) const
{
    byte_vector report{ waveform_tag, std::uint8_t(users - 1) };
    put_field(report, number, 3);
    report.insert(report.end(), body.begin(), body.end());
    put_field(report, crc_of(report.data(), report.size()), crc_bytes);
    return report;
}

std::pair<std::uint64_t, field_reader>
report_envelope::open(const byte_vector& report) const
{
    require(report.size() >= head_bytes + crc_bytes, "the report has only {} bytes",
            report.size());
    const std::size_t covered = report.size() - crc_bytes;
    require(field_reader(&report[covered], crc_bytes).take(crc_bytes) ==
                crc_of(report.data(), covered),
            "the report is damaged: its CRC does not hold");
    field_reader fields(report.data(), covered);
    require(fields.take(1) == waveform_tag, "the report is for another waveform");
    const auto reported = fields.take(1) + 1;
    require(reported == std::uint64_t(users), "the report is for {} user(s), not {}",
            reported, users);
    const std::uint64_t number = fields.take(3);
    return { number, fields };
}

} // namespace gr::jscc::radio
