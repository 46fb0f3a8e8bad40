// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/histories.h"
#include "transport/rateless.h"

#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/rcm_ldgm.h>

#include <set>

namespace gr::jscc::transport {
namespace {

constexpr int increment = 32;

struct origin {
    int run;
    std::uint64_t number;
    bool operator<(const origin& other) const
    {
        return std::tie(run, number) < std::tie(other.run, other.number);
    }
};

//! Every run sends the same frames, so that only its session tells it apart.
struct payloads {
    explicit payloads(const code& code)
    {
        for (int number = 0; number < 7; ++number) {
            bits.push_back(code.draw_bits(code.source(), 0, number)[0]);
            symbols.push_back(code.encode(0, bits.back()));
        }
    }
    std::vector<bit_vector> bits;
    std::vector<std::vector<float>> symbols;
};

struct listener {
    listener(const code::sptr& code, session_id id) : receiver(code, {}, id), id(id) {}

    void take(const payloads& data, std::set<origin>& delivered)
    {
        while (receiver.has_frames()) {
            const auto frame = receiver.take();
            const auto from = std::any_cast<origin>(frame.label);
            CPPUNIT_ASSERT(frame.result.bits[0] == data.bits[from.number % 7]);
            CPPUNIT_ASSERT_EQUAL(next[from.run] + frame.missed, from.number);
            CPPUNIT_ASSERT(frame.restarted || latest.value_or(from.run) == from.run);
            next[from.run] = from.number + 1;
            latest = from.run;
            delivered.insert(from);
        }
    }

    rateless_receiver receiver;
    session_id id;
    std::map<int, std::uint64_t> next;
    std::optional<int> latest;
};

void history(const code::sptr& code, const payloads& data, generator& random)
{
    const int window = 1 + random.below(random.below(2) == 0 ? 3 : 16);
    const bool on_air = random.below(2) == 0;
    testing::network<rateless_sender::increment> forward(random);
    testing::network<rateless_answer> back(random);
    testing::stalls sender_stalls, receiver_stalls, reader_stalls;
    std::optional<rateless_sender> sender;
    std::optional<listener> ear(std::in_place, code, 1);
    std::set<origin> delivered;
    std::set<session_id> receivers_heard;
    std::vector<std::uint64_t> confirmed; // per run
    std::uint64_t added = 0;
    constexpr int rough = 80, last_added = 150;
    int step = 0;
    for (; step <= last_added || sender->in_flight() > 0; ++step) {
        CPPUNIT_ASSERT_MESSAGE("it makes no progress", step < 2000);
        const bool is_rough = step < rough;
        if (step == rough) {
            forward.heal();
            back.heal();
        }
        if (!sender || (is_rough && random.below(30) == 0)) {
            // The sessions differ in no bit that format 1 had.
            sender.emplace(increment, window, 2, 16 * confirmed.size());
            confirmed.push_back(added = 0);
            receivers_heard.clear();
        }
        if (!sender_stalls.holds(random, step, is_rough)) {
            while (const auto answer = back.receive(step)) {
                if (answer->session == 16 * confirmed.size())
                    receivers_heard.insert(answer->receiver);
                sender->hear(*answer, step);
            }
            CPPUNIT_ASSERT_EQUAL(std::max<std::size_t>(receivers_heard.size(), 1) - 1,
                                 sender->restarts());
            confirmed.back() = sender->confirmed();
            if (sender->has_room() &&
                (is_rough ? random.below(2) == 0 : step == last_added)) {
                sender->add(data.symbols[added % 7],
                            origin{ int(confirmed.size()) - 1, added });
                ++added;
            }
            for (int count = 0; count < 2 && sender->deadline() <= step; ++count)
                forward.send(sender->next_increment(step).value(), step);
        }
        if (is_rough && random.below(40) == 0) {
            ear->take(data, delivered); // What it has confirmed is in its queue.
            ear.emplace(code, ear->id + 1);
        }
        if (!reader_stalls.holds(random, step, is_rough))
            ear->take(data, delivered);
        if (receiver_stalls.holds(random, step, is_rough))
            continue;
        while (const auto next = forward.receive(step)) {
            const auto id =
                on_air ? increment_id::from_air(next->id.to_air(increment), increment)
                       : next->id;
            if (const auto answer =
                    ear->receiver.add(id, { next->symbols, { 1e-3F } }, next->label))
                back.send(*answer, step);
        }
    }
    ear->take(data, delivered);
    CPPUNIT_ASSERT_EQUAL(added, confirmed.back());
    for (int run = 0; run < int(confirmed.size()); ++run)
        for (std::uint64_t number = 0; number < confirmed[run]; ++number)
            CPPUNIT_ASSERT(delivered.count({ run, number }) == 1);
}

code::sptr small_code()
{
    rcm_ldgm_parameters shape;
    shape.source_bits = 96;
    shape.symbols = 128;
    shape.weights = { { 1, 2, 4 } };
    shape.crc_bits = 32;
    return rcm_ldgm(shape);
}

} // namespace

TEST(rateless_histories)
{
    const auto code = small_code();
    const payloads data(*code);
    testing::run_histories(100, [&](generator& random) { history(code, data, random); });
}

TEST(rateless_numbers_wrap_on_the_air_and_a_full_queue_confirms_nothing)
{
    const auto code = small_code();
    const payloads data(*code);
    rateless_sender sender(128, 5, 0);
    std::optional<rateless_receiver> receiver(std::in_place, code, decoder_options{});
    std::uint64_t added = 0, taken = 0;
    for (int step = 0; taken < 2200; ++step) {
        for (; sender.has_room(); ++added)
            sender.add(data.symbols[added % 7]);
        const auto next = sender.next_increment(step).value();
        if (const auto answer =
                receiver->add(increment_id::from_air(next.id.to_air(128), 128),
                              { next.symbols, { 1e-3F } }))
            sender.hear(*answer, step);
        CPPUNIT_ASSERT(sender.confirmed() <= taken + 2 * most_frames_in_flight);
        while (step > 100 && receiver->has_frames())
            CPPUNIT_ASSERT(receiver->take().result.bits[0] == data.bits[taken++ % 7]);
        if (step == 1100)
            receiver.emplace(code, decoder_options{});
    }
}

} // namespace gr::jscc::transport
