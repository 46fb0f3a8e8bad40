// SPDX-License-Identifier: GPL-3.0-or-later
// libFuzzer's way into each parser. A refusal is fine; anything else that goes wrong is
// not.
#include "codes/catalog/matrix_file.h"
#include "core/bits.h"
#include "link/lane_planner.h"
#include "link/link_end.h"
#include "transport/messages.h"
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/gmac_ldpc.h>
#include <gnuradio/jscc/matrix_code.h>
#include <gnuradio/jscc/radio.h>
#include <gnuradio/jscc/rateless_ldpc.h>
#include <gnuradio/jscc/sensor_link.h>
#include <gnuradio/jscc/simulation.h>

#include <cctype>
#include <cstring>

#ifndef JSCC_PARSER
#define JSCC_PARSER "code_file"
#endif

using namespace gr::jscc;

namespace {

//! Numbers of 5 to 8 digits are legal sizes that only take long.
bool asks_for_much(const std::string& text)
{
    for (std::size_t first = 0, end = 0; first < text.size(); first = end + 1) {
        end = std::min(text.find_first_not_of("0123456789", first), text.size());
        if (end - first > 4 && end - first < 9 && (first == 0 || text[first - 1] != '.'))
            return true;
    }
    return false;
}

void use(const code::sptr& code)
{
    count_errors(code_from_json(code->to_json()), {},
                 { 2, true, std::nullopt, false, std::nullopt }, 0, 1);
}

//! Each eight bytes say where to damage a good frame and its header, and with what float.
void receive(const std::string& damage, const std::string& waveform)
{
    static const radio_format format{ 2, false, waveform };
    static const auto code = gmac_ldpc({ 200,
                                         600,
                                         { { 3, 1 } },
                                         source_model::flip(0.1),
                                         channel_model::awgn(3),
                                         16,
                                         1,
                                         0,
                                         "" });
    static const auto good = [] {
        modulator sender(code, 0, format);
        sample_vector samples(sender.samples());
        sender.modulate(code->encode(0, bit_vector(200)).data(), 5, samples.data());
        return samples;
    }();
    auto samples = good;
    for (std::size_t first = 0; first + 8 <= damage.size(); first += 8) {
        std::uint16_t span[2];
        float value = 0;
        std::memcpy(span, &damage[first], 4);
        std::memcpy(&value, &damage[first + 4], 4);
        for (std::size_t i = span[0] % good.size(), left = span[1] / 4 % 512;
             i < good.size() && left > 0; ++i, --left)
            samples[i] = span[1] % 2 == 0 ? samples[i] * value : samples[i] + value;
    }
    demodulator receiver(code, 0, format);
    receiver.push(samples.data(), samples.size());
    receiver.finish();
    // The damage stands for a report too, and so does whatever it made the receiver
    // report.
    modulator sender(code, 0, format);
    sender.modulate(code->encode(0, bit_vector(200)).data(), 5, samples.data());
    while (const auto frame = receiver.next()) {
        if (frame->symbols.size() != 300)
            std::abort();
        sender.apply(frame->link.report);
        sender.modulate(code->encode(0, bit_vector(200)).data(), 7, samples.data());
    }
    sender.apply({ damage.begin(), damage.end() });
}

//! Each 33 bytes are a frame's count and its payload.
void assemble_messages(const std::string& text)
{
    static const auto code = load_code("packet-256");
    transport::message_receiver receiver(*code);
    for (std::size_t first = 0; first + 33 <= text.size(); first += 33) {
        bit_vector payload(256);
        unpack_bits(reinterpret_cast<const std::uint8_t*>(&text[first + 1]), 256,
                    payload.data());
        receiver.add(std::uint8_t(text[first]), payload, double(first) / 1000);
        receiver.take(double(first) / 1000);
    }
}

//! Each piece of \p text, after a byte with its length, goes to both ends of a link as it
//! runs. With that byte's bit 5, it is first added to the next good packet.
void disturb_sensors(const std::string& text)
{
    sensor_decoder decoder(2);
    std::array<sensor_encoder, 2> encoders{ sensor_encoder(0, 0, true, 5),
                                            sensor_encoder(1, 0, true, 6) };
    std::vector<std::int32_t> samples(4096);
    for (std::size_t i = 0; i < samples.size(); ++i)
        samples[i] = std::int32_t(i * i * i % 1009);
    auto packets = encoders[0].push(samples);
    packets.push_back(encoders[1].push(samples)[0]);
    for (std::size_t next = 0, at = 0; at < text.size(); ++next) {
        std::string piece = text.substr(at + 1, std::uint8_t(text[at]) % 32);
        const bool is_damage = (text[at] & 32) != 0 && next < packets.size();
        at += piece.size() + 1;
        if (is_damage) {
            piece.resize(packets[next].size());
            std::transform(piece.begin(), piece.end(), packets[next].begin(),
                           piece.begin(), std::bit_xor<>());
        }
        try {
            if (piece.size() % 2 == 0)
                encoders[1].receive({ piece.begin(), piece.end() });
            decoder.receive({ piece.begin(), piece.end() });
        } catch (const std::invalid_argument&) {
        }
        if (next < packets.size())
            for (const auto& reply : decoder.receive(packets[next]))
                for (const auto& answer : encoders[reply.sensor].receive(reply.bytes))
                    packets.push_back(answer);
    }
    const auto arrived = decoder.pull(1);
    if (arrived.size() > samples.size() ||
        !std::equal(arrived.begin(), arrived.end(), samples.begin()))
        std::abort();
}

//! A station does as a beacon's body says.
void obey(const link::grant& given)
{
    using namespace link;
    lane_sender sender(stream_lane);
    sender.write(byte_vector(9000).data(), 9000, 0);
    sender.confirm(given.confirmed[stream_lane], 0);
    lane_receiver receiver(message_lane, given.downlink_offset);
    constexpr int most_cells = 20000;
    sample_vector sent;
    for (const piece_list* pieces : { &given.uplink, &given.shared.pieces })
        for (const piece& each : cells_in(*pieces) < most_cells ? *pieces : piece_list())
            sender.encode(each, sent, given.shared.user);
    const heard_cells heard{ sample_vector(most_cells, 5),
                             std::vector<float>(most_cells, 9) };
    piece_reader(given.downlink, given.first_cell)
        .read(heard, { &receiver, nullptr }, [](const auto& job) { job(); });
    receiver.collect();
    if (given.symbols > 0)
        station_report::decode(
            station_report{ 0, {}, 0, 9, 0, receiver.report(9) }.encode(given), given);
}

//! The first byte says which of the link's parsers gets the others.
void read_link(std::uint8_t kind, const byte_vector& bytes)
{
    using namespace link;
    if (kind % 4 == 0) {
        beacon_head::decode(bytes);
    } else if (kind % 4 == 1) {
        join_request::decode(bytes);
    } else if (kind % 4 == 2) {
        for (const grant& each : beacon_body::decode(bytes).grants)
            obey(each);
    } else {
        lane_planner planner(message_lane, 0);
        piece_list pieces;
        planner.offer(9000);
        planner.update({ 0, 9000, 0, true, 1.1, {} }, 0);
        planner.fill(pieces, 9000, 9, 9, 1);
        const station_report report = station_report::decode(bytes, { 0, 0 });
        planner.update(report.downlink, 1);
        planner.fill(pieces, 90000, 9, report.snr_db, 2);
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    const std::string parser = JSCC_PARSER, text(data, data + size);
    try {
        if (parser == "radio") {
            receive(text, "single-carrier");
        } else if (parser == "ofdm") {
            receive(text, parser);
        } else if (parser == "messages") {
            assemble_messages(text);
        } else if (parser == "requests") {
            static const auto code = rateless_ldpc({ 333 });
            const auto request = harq_request::from_bytes({ data, data + size });
            if (request.symbols < 100000)
                increment(*code, 0, bit_vector(301, 1), request);
        } else if (parser == "link") {
            if (size > 0)
                read_link(data[0], { data + 1, data + size });
        } else if (parser == "sensors") {
            disturb_sensors(text);
        } else if (asks_for_much(text)) {
            return 0;
        } else if (parser == "code_file") {
            use(code_from_json(text));
        } else {
            matrix_code_parameters parameters;
            parameters.matrices = { parse_matrix(text, "matrix." + parser) };
            if (parameters.matrices[0].columns < 2000)
                use(matrix_code(parameters));
        }
    } catch (const std::invalid_argument&) {
    }
    return 0;
}
