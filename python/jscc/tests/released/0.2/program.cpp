// SPDX-License-Identifier: GPL-3.0-or-later
// A program written against the headers that are new in 0.2. It exits with 0 if all is as it was.
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/fec_api.h>
#include <gnuradio/jscc/packet_blocks.h>
#include <gnuradio/jscc/sensor_blocks.h>
#include <gnuradio/jscc/sensor_link.h>
#include <gnuradio/jscc/shaped_ldpc.h>
#include <gnuradio/jscc/simulation.h>
#include <gnuradio/jscc/syndrome_code.h>
#include <gnuradio/jscc/testbed.h>
#include <gnuradio/jscc/time_division.h>

#include <iostream>

using namespace gr::jscc;

static int failures = 0;

#define CHECK(...)                                           \
    if (!(__VA_ARGS__)) {                                    \
        std::cout << __LINE__ << ": " << #__VA_ARGS__ "\n"; \
        ++failures;                                          \
    }

struct silent_factor : bit_factor {
    void update(const std::vector<llr_vector>& evidence, std::vector<llr_vector>& messages) override
    {
        messages.assign(1, llr_vector(evidence[0].size()));
    }
};

static void soft_values(const code::sptr& code)
{
    const trial drawn = draw_trial(*code, { std::nullopt, { channel_model::awgn(6) } }, 0);
    llr_vector llrs = drawn.received.channels[0].samples;
    for (float& llr : llrs)
        llr *= 8;
    const factor_maker maker = [] { return std::make_unique<silent_factor>(); };
    frame_decoder decoder(code, { 50, false, std::nullopt, false, std::nullopt, maker, true });
    const frame result = decoder.decode_llrs({ llrs }, { { 0, llr_vector(256) } });
    CHECK(result.bits == drawn.bits && result.llrs[0].size() == 256);
    const observation scaled{ { { llrs, {}, false, input_kind::soft_values } }, {}, {}, {} };
    CHECK(frame_decoder(code).decode_many({ drawn.received, scaled })[1].bits == drawn.bits);
    CHECK(fec_encoder::make(code)->get_input_size() == 256);
    CHECK(fec_decoder::make(code, 0.5)->frames() + fec_decoder::make(code)->failed_frames() == 0);

    const syndrome_code syndromes(256);
    CHECK(syndromes.decode(syndromes.encode(drawn.bits[0]), llr_vector(256)) == drawn.bits[0]);
    CHECK(syndromes.bits() == 256 && syndrome_code::crc_bits == 32);
}

static void families()
{
    const auto shaped = shaped_ldpc({ 2, 1024 });
    const auto turns = time_division({ shaped, shaped });
    CHECK(shaped->family() == "shaped-ldpc" && shaped_ldpc_parameters{}.symbols == 16384);
    CHECK(turns->users() == 2 && turns->shared_channel() && presets().size() >= 50);
    CHECK(count_errors(turns, { std::nullopt, { channel_model::awgn(25) } }, {}, 0, 2).frame_errors == 0);
}

static void sensors()
{
    std::vector<std::int32_t> samples(3000);
    for (std::size_t i = 0; i < samples.size(); ++i)
        samples[i] = std::int32_t(i * i % 251);
    sensor_encoder encoder(0, 0, true);
    sensor_decoder decoder(1);
    auto packets = encoder.push(samples);
    for (const sensor_packet& packet : encoder.finish())
        packets.push_back(packet);
    for (std::size_t next = 0; next < packets.size(); ++next)
        for (const sensor_reply& reply : decoder.receive(packets[next]))
            for (const sensor_packet& answer : encoder.receive(reply.bytes))
                packets.push_back(answer);
    decoder.flush();
    CHECK(decoder.pull(0) == samples && decoder.gaps(0).empty() && decoder.status(0).ended);
    CHECK(encoder.done() && encoder.backlog() == 0 && encoder.retry().empty() && max_sensors == 64);
    CHECK(sensor_transmitter::make(0, { sample_format::int16, 1 }, 0, false, 0.5)->error().empty());
    CHECK(sensor_receiver::make(2) != nullptr && sample_format{}.type == sample_format::float32);
}

static void radio(const code::sptr& code)
{
    const radio_format format{ 2, false, "ofdm", 0 };
    const trial drawn = draw_trial(*code, {}, 0);
    modulator sender(code, 0, format);
    sample_vector air(3 * frame_samples(*code, 0, format));
    sender.modulate(code->encode(0, drawn.bits[0]).data(), 7, air.data());
    testbed room(1, 20, sender.power(), testbed_settings::profile("room"), 1);
    room.push(0, air.data(), air.size());
    air.resize(room.pull(air.data(), air.size()));
    demodulator receiver(code, 0, format);
    receiver.push(air.data(), air.size());
    receiver.finish();
    const link_state link = receiver.next().value().link;
    sender.apply(link.report);
    CHECK(link.frame == 7 && has_gain_streams(*code, format) && sender.peak() > 0);
    CHECK(radio_format{}.waveform == "single-carrier" && testbed_settings{}.sample_rate == 5e6);
    CHECK(packet_transmitter::make(code, 3, 0.02, format)->refused_messages() == 0);
    CHECK(packet_receiver::make(code, format)->lost_messages() == 0 && burst_mux::make(2));
}

int main()
{
    const auto code = load_code("packet-256");
    soft_values(code);
    families();
    sensors();
    radio(code);
    return failures;
}
