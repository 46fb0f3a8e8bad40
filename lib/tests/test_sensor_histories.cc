// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/histories.h"

#include <gnuradio/jscc/sensor_link.h>

#include <set>

namespace gr::jscc {
namespace {

using sample_list = std::vector<std::int32_t>;
constexpr int sensors = 2;
constexpr std::size_t longest_run = 22000, capacity = 2048;

//! Each sensor sees one noise, so that joint coding pays, and so that a sample shows its
//! place. Runs differ by a multiple of 2^20, or not at all.
struct field {
    field()
    {
        generator random(0, purpose::source, 0);
        while (noise.size() < longest_run)
            noise.push_back(random.below(1 << 12));
    }
    std::int32_t at(int sensor, int level, std::size_t position) const
    {
        return (level << 20) + noise.at(position) + sensor * int(position % 2);
    }
    sample_list noise;
};

struct run {
    int level;
    bool feedback;
    std::size_t pushed = 0, confirmed = 0;
    std::vector<bool> delivered = std::vector<bool>(longest_run);
};

//! One run of a receiver. It places each sample by the reported gaps alone, and by the
//! run whose packet made the receiver report a restart.
struct listener {
    struct track {
        std::vector<int> runs; // in the order in which the receiver turned to them
        std::size_t restarts = 0;
        std::map<int, std::size_t> next;
        std::uint64_t samples = 0;
    };

    std::vector<sensor_reply> hear(int sensor, int run, const sensor_packet& packet)
    {
        auto replies = decoder.receive(packet);
        const sensor_status status = decoder.status(sensor);
        auto& runs = tracks[sensor].runs;
        const int kind = packet[1] >> 5;
        const bool names_its_run = kind == 4 || kind == 5 || kind == 7;
        if (names_its_run && runs.size() == status.restarts)
            runs.push_back(run);
        return replies;
    }

    void pull(const field& data, int sensor, std::vector<run>& runs)
    {
        track& own = tracks[sensor];
        const sample_list samples = decoder.pull(sensor);
        const auto gaps = decoder.gaps(sensor);
        auto gap = gaps.begin();
        for (std::size_t i = 0; i <= samples.size() && !own.runs.empty(); ++i) {
            for (; gap != gaps.end() && gap->position == own.samples + i; ++gap) {
                own.restarts += gap->missing ? 0 : 1;
                own.next[own.runs.at(own.restarts)] += gap->missing.value_or(0);
            }
            if (i == samples.size())
                break;
            run& from = runs[own.runs.at(own.restarts)];
            const std::size_t position = own.next[own.runs[own.restarts]]++;
            CPPUNIT_ASSERT(position < from.pushed);
            CPPUNIT_ASSERT(samples[i] == data.at(sensor, from.level, position));
            from.delivered[position] = true;
        }
        CPPUNIT_ASSERT(gap == gaps.end());
        own.samples += samples.size();
    }

    sensor_decoder decoder{ sensors, capacity };
    std::array<track, sensors> tracks;
};

struct tagged_packet {
    int sensor, run;
    sensor_packet bytes;
};

std::uint64_t joint_frames = 0;

void history(const field& data, generator& random)
{
    testing::network<tagged_packet> forward(random);
    testing::network<sensor_reply> back(random);
    std::array<std::optional<sensor_encoder>, sensors> encoders;
    std::array<std::vector<run>, sensors> runs;
    std::array<testing::stalls, sensors> sensor_stalls, reader_stalls;
    testing::stalls receiver_stalls;
    std::optional<listener> ear(std::in_place);
    const int rarity = 20 << random.below(4);
    constexpr int rough = 70, last_pushed = 140;
    int step = 0;

    const auto send = [&](int sensor, const sensor_encoder::packets& packets) {
        for (const sensor_packet& packet : packets)
            forward.send({ sensor, int(runs[sensor].size()) - 1, packet }, step);
        run& own = runs[sensor].back();
        own.confirmed = own.feedback ? own.pushed - encoders[sensor]->backlog() : 0;
    };
    const auto push = [&](int sensor, std::size_t count) {
        run& own = runs[sensor].back();
        sample_list samples;
        while (samples.size() < count)
            samples.push_back(data.at(sensor, own.level, own.pushed++));
        send(sensor, encoders[sensor]->push(samples));
    };

    for (; step <= last_pushed || !encoders[0]->done() || !encoders[1]->done() ||
           !forward.empty();
         ++step) {
        CPPUNIT_ASSERT_MESSAGE("it makes no progress", step < 1000);
        const bool is_rough = step < rough;
        if (step == rough) {
            forward.heal();
            back.heal();
        }
        for (int sensor = 0; sensor < sensors; ++sensor) {
            if (!encoders[sensor] ||
                (is_rough && random.below(rarity) == 0 && runs[sensor].size() < 12)) {
                runs[sensor].push_back({ random.below(2), random.below(4) != 0 });
                encoders[sensor].emplace(
                    sensor, 0, runs[sensor].back().feedback, random(),
                    sensor_packing{ 0, random.below(3) == 0 ? 300 : 0,
                                    1 + random.below(2) });
            }
            if (sensor_stalls[sensor].holds(random, step, is_rough))
                continue;
            if (is_rough && random.below(4) == 0 && runs[sensor].back().pushed < 12000)
                push(sensor, random.below(900));
            if (is_rough && random.below(30) == 0)
                send(sensor, random.below(2) == 0 ? encoders[sensor]->flush()
                                                  : encoders[sensor]->ask_to_confirm());
            if (step == last_pushed) {
                // With no feedback, a run that was displaced needs four packets to come
                // back.
                push(sensor,
                     random.below(2) * 60 + (runs[sensor].back().feedback ? 0 : 8192));
                send(sensor, encoders[sensor]->finish());
            }
            if (step % 3 == 0)
                send(sensor, encoders[sensor]->retry());
        }
        while (const auto reply = back.receive(step))
            send(reply->sensor, encoders[reply->sensor]->receive(reply->bytes));

        const bool restarts = is_rough && random.below(rarity) == 0;
        for (int sensor = 0; sensor < sensors; ++sensor)
            if (restarts || !reader_stalls[sensor].holds(random, step, is_rough))
                ear->pull(data, sensor,
                          runs[sensor]); // What it has confirmed is in its queue.
        if (restarts)
            ear.emplace();
        if (receiver_stalls.holds(random, step, is_rough))
            continue;
        for (const auto& reply : ear->decoder.requests())
            back.send(reply, step);
        while (const auto packet = forward.receive(step))
            for (const auto& reply :
                 ear->hear(packet->sensor, packet->run, packet->bytes))
                back.send(reply, step);
    }

    ear->decoder.flush();
    for (int sensor = 0; sensor < sensors; ++sensor) {
        ear->pull(data, sensor, runs[sensor]);
        for (const run& each : runs[sensor])
            CPPUNIT_ASSERT(
                std::count(each.delivered.begin(),
                           each.delivered.begin() + std::ptrdiff_t(each.confirmed),
                           false) == 0);
        // Each sample of the last run is delivered, or lies in a gap.
        CPPUNIT_ASSERT(ear->decoder.status(sensor).ended);
        CPPUNIT_ASSERT_EQUAL(runs[sensor].back().pushed,
                             ear->tracks[sensor].next[int(runs[sensor].size()) - 1]);
    }
    joint_frames += ear->decoder.status(1).joint_frames;
}

} // namespace

TEST(sensor_histories)
{
    const field data;
    testing::run_histories(200, [&](generator& random) { history(data, random); });
    CPPUNIT_ASSERT(joint_frames > 0);
}

TEST(a_sensor_that_restarts_behind_a_full_queue_is_not_made_to_start_over)
{
    const field data;
    sensor_decoder decoder(1, capacity);
    for (int run = 0; run < 2; ++run) {
        sensor_encoder encoder(0);
        auto packets = encoder.push(data.noise);
        const std::size_t first = packets.size();
        for (std::size_t next = 0; next < packets.size() && next < 9 * first; ++next)
            for (const sensor_reply& reply : decoder.receive(packets[next]))
                for (const sensor_packet& answer : encoder.receive(reply.bytes))
                    packets.push_back(answer);
        CPPUNIT_ASSERT_EQUAL(first, packets.size());
    }
    CPPUNIT_ASSERT(decoder.status(0).restarts == 1 &&
                   decoder.pull(0).size() < 2 * capacity);
}

} // namespace gr::jscc
