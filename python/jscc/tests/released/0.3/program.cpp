// SPDX-License-Identifier: GPL-3.0-or-later
// A program written against what is new in the headers of 0.3. It exits with 0 if all is as it was.
#include <gnuradio/jscc/air_blocks.h>
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/link_blocks.h>
#include <gnuradio/jscc/packet_blocks.h>
#include <gnuradio/jscc/rateless.h>
#include <gnuradio/jscc/rateless_ldpc.h>
#include <gnuradio/jscc/sensor_blocks.h>
#include <gnuradio/jscc/sensor_link.h>
#include <gnuradio/jscc/simulation.h>

#include <iostream>

using namespace gr::jscc;

static int failures = 0;

#define CHECK(...)                                           \
    if (!(__VA_ARGS__)) {                                    \
        std::cout << __LINE__ << ": " << #__VA_ARGS__ "\n"; \
        ++failures;                                          \
    }

static void rateless()
{
    const auto code = rateless_ldpc({ 512, 1, false, std::nullopt, 2, std::nullopt, {}, "mine" });
    CHECK(code->takes_requests() && code->takes_antennas() && !code->is_incremental());
    const bit_vector payload = draw_trial(*code, {}, 0).bits[0];
    harq_decoder decoder(code, 1, {});
    const harq_request request = harq_request::from_bytes(decoder.requests({ 0 })[0].to_bytes());
    const auto sent = increment(*code, 0, payload, request);
    const auto* first = reinterpret_cast<const float*>(sent.data());
    const observation heard{ { { { first, first + 2 * sent.size() }, { 0.1F }, true } } };
    CHECK(decoder.add(heard).bits[0] == payload && decoder.source().users() == 1);
    decoder.next_frame();
    CHECK(request.first == 0 && request.order == transmission_order{ 2, 0, 256, request.order.track });
    CHECK(qam_information(2, 30) > 1.99 && harq_request::max_symbols == 1 << 22);
    CHECK(rateless_ldpc_parameters::min_bits == 40 && rateless_ldpc_parameters::max_bits == 8192);
    CHECK(rateless_encoder::make(code, {}, 1, 1, 0)->restarts() == 0);

    decoder_options options;
    options.precision = message_precision::int16;
    CHECK(count_errors(code, {}, options, 0, 1, { { 0, 0, 100 } }).parts.size() == 1);
}

static void link()
{
    const link_settings settings{ 1e6, 0.02, 3, 1 };
    hub centre(settings, { 1, true, true, std::nullopt });
    station own(7, settings);
    const auto room = std::make_shared<air>(
        air_settings{ testbed_settings::profile("cabled"), 20, link_end::power, 1, true, false, 0 });
    room->set_snr_db(20, 0, 1);
    const byte_vector data{ 1, 2, 3 };
    CHECK(own.send(data) && centre.send(7, data) && own.write(data.data(), 3) == 3);
    own.flush();
    link_end* ends[] = { &centre, &own };
    const double rate = room->settings().radios.sample_rate;
    const double began[] = { room->time(0), room->time(1) };
    for (int step = 0; step < 200 && own.backlog() + centre.backlog(7) > 0; ++step) {
        for (int radio = 0; radio < 2; ++radio) {
            const air::rows heard = room->listen(radio, 5000);
            for (const timed_burst& burst : ends[radio]->hear({ heard[0].data() }, 5000))
                if (!room->send(radio, { burst.samples }, began[radio] + double(burst.time) / rate))
                    ends[radio]->note_late_burst();
        }
    }
    hub::stream_place place;
    CHECK(centre.read(7, 100, &place) == data && place.first == own.status().session);
    CHECK(centre.receive().at(0).second == data && own.receive().at(0) == data);
    const link_status status = centre.status().at(7);
    CHECK(status.state == "joined" && status.snr_db > 10 && status.carrier_offset_hz < 1000);
    CHECK(status.related.empty() && status.superposed.empty() && centre.advice().empty());
    CHECK(link_end::max_address == 254 && link_end::max_message == 65535 && air::max_radios == 1024);

    CHECK(link_hub::make(settings, {}, { 7 }, 1)->end()->antennas() == 1);
    CHECK(link_station::make(7, settings, 4096)->end()->settings().network == 3);
    CHECK(air_source::make(room, 2, 1) && air_sink::make(room, 2)->late_bursts() == 0);
}

static void sensors()
{
    sensor_encoder encoder(0, 0, true, 5, sensor_packing{ 0.5, 100, 2 });
    sensor_decoder decoder(1, SIZE_MAX, default_packet_cost);
    CHECK(encoder.push({ 1, 2, 3 }, 9.5).empty() && encoder.tick(0).empty());
    CHECK(encoder.deadline() == 0.5);
    for (const auto& packets : { encoder.flush(), encoder.ask_to_confirm() })
        for (const sensor_packet& packet : packets)
            for (const sensor_reply& reply : decoder.receive(packet))
                encoder.receive(reply.bytes);
    CHECK(decoder.pull(0).size() == 3 && decoder.times(0).at(0).seconds == 9.5);
    CHECK(encoder.backlog() == 0 && decoder.status(0).replies == 1 && decoder.status(0).restarts == 0);
    CHECK(sensor_transmitter::make(0, {}, 0, true, 0.5, {}) && sensor_receiver::make(1, {}, 0)->error().empty());
}

int main()
{
    rateless();
    link();
    sensors();
    const auto code = load_code("packet-256");
    CHECK(demodulator(code, 0, {}).status().frames == 0 && !radio_status{}.faults(1e6).empty());
    CHECK(packet_transmitter::make(code, 3, 0.02, {}, 0.5, 1 << 22, 4096) != nullptr);
    CHECK(packet_receiver::make(code)->restarts() == 0);
    return failures;
}
