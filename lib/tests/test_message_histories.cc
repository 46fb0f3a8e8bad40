// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/histories.h"
#include "transport/messages.h"

#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/irregular_ldpc.h>

#include <set>

namespace gr::jscc::transport {
namespace {

using frame = message_sender::frame;

//! Every run sends the same bytes, so that only its session tells it apart.
byte_vector message_of(std::uint64_t number)
{
    return byte_vector(1 + number * number * 7 % 90, std::uint8_t(number));
}

//! One run of a receiver, and what it has given out.
struct listener {
    explicit listener(const code& code) : receiver(code) {}

    void take(double now)
    {
        for (const message& each : receiver.take(now)) {
            CPPUNIT_ASSERT(each.bytes == message_of(each.number));
            CPPUNIT_ASSERT_EQUAL(int(each.session % 2), each.address);
            CPPUNIT_ASSERT(each.number >= next[each.session]);
            skipped += each.number - next[each.session];
            next[each.session] = each.number + 1;
        }
        CPPUNIT_ASSERT_EQUAL(skipped, receiver.lost());
        CPPUNIT_ASSERT_EQUAL(heard.size() - addresses_heard.size(), receiver.restarts());
    }

    message_receiver receiver;
    std::map<session_id, std::uint64_t> next;
    std::set<session_id> heard, addresses_heard;
    std::uint64_t skipped = 0;
};

void history(const code& code, generator& random)
{
    struct talker {
        session_id session;
        std::optional<message_sender> sender{};
        std::uint64_t added = 0;
    };
    std::array<talker, 2> talkers{ talker{ 1000 }, talker{ 2001 } };
    testing::network<std::pair<session_id, frame>> air(random);
    std::optional<listener> ear(std::in_place, code);
    testing::stalls ear_stalls;
    constexpr int rough = 120, steps = 230;
    for (int step = 0; step < steps; ++step) {
        const double now = 0.01 * step;
        if (step == rough)
            air.heal();
        for (talker& own : talkers) {
            if (!own.sender || (step < rough && random.below(50) == 0)) {
                own.session += 2;
                own.sender.emplace(code, own.session % 2, 0.02, 1 << 20, own.session);
                own.added = 0;
            }
            if (step == steps - 20 || (step < steps - 20 && random.below(3) == 0))
                own.sender->add(message_of(own.added++), now);
            while (const auto next = own.sender->next_frame(now))
                air.send({ own.session, *next }, step);
            CPPUNIT_ASSERT(own.sender->deadline() > now);
        }
        if (step < rough && random.below(100) == 0)
            ear.emplace(code);
        if (ear_stalls.holds(random, step, step < rough))
            continue;
        while (const auto next = air.receive(step)) {
            ear->heard.insert(next->first);
            ear->addresses_heard.insert(next->first % 2);
            ear->receiver.add(next->second.air_number, next->second.payload, now);
        }
        ear->take(now);
    }
    // The last message has come, so all before it are delivered or counted.
    for (const talker& own : talkers)
        CPPUNIT_ASSERT_EQUAL(own.added, ear->next[own.session]);
    CPPUNIT_ASSERT(ear->receiver.deadline() == never);
}

std::vector<frame> frames_of(const code& code, const std::vector<std::size_t>& sizes)
{
    message_sender sender(code, 3, 0, 1 << 24);
    for (const std::size_t size : sizes)
        sender.add(byte_vector(size, 7), 0);
    std::vector<frame> frames;
    while (auto next = sender.next_frame(0))
        frames.push_back(std::move(*next));
    return frames;
}

} // namespace

TEST(message_histories)
{
    const auto code = load_code("packet-256");
    testing::run_histories(300, [&](generator& random) { history(*code, random); });
}

TEST(messages_go_on_after_an_outage_of_any_length)
{
    const auto code = load_code("packet-256");
    const auto frames = frames_of(*code, std::vector<std::size_t>(70000, 17));
    for (const std::size_t outage : { 1, 40, 32768, 65535 }) {
        message_receiver receiver(*code);
        for (const std::size_t index : { std::size_t{ 0 }, outage + 1, std::size_t{ 0 } })
            receiver.add(frames[index].air_number, frames[index].payload, 0);
        CPPUNIT_ASSERT_EQUAL(std::size_t{ 2 }, receiver.take(1).size());
        CPPUNIT_ASSERT(receiver.lost() == outage && receiver.restarts() == 0);
    }
}

TEST(messages_fit_the_shortest_frames_and_the_longest)
{
    for (const int bits : { 64, 71, 8 * 40000, 8 * 65535 }) {
        irregular_ldpc_parameters shape;
        shape.source_bits = bits;
        shape.symbols = 2 * bits + 64;
        shape.degrees = { { 3, 1 } };
        const auto code = irregular_ldpc(shape);
        const std::vector<std::size_t> sizes{ 1, 65535, 30000, 2, 65535, 65535, 5 };
        message_receiver receiver(*code);
        for (const frame& each : frames_of(*code, sizes))
            receiver.add(each.air_number, each.payload, 0);
        std::vector<std::size_t> arrived;
        for (const message& each : receiver.take(0))
            arrived.push_back(each.bytes.size());
        CPPUNIT_ASSERT(arrived == sizes);
    }
}

} // namespace gr::jscc::transport
