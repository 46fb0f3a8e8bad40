// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/histories.h"
#include "transport/harq.h"

#include <set>

namespace gr::jscc::transport {
namespace {

constexpr int users = 2, rough = 80, last_added = 150;

//! Its first bits say the run and the number. Every third frame repeats the one before.
bit_vector payload_of(int run, int number)
{
    bit_vector bits(32);
    const int value = run << 16 | (number - (number % 3 == 2 ? 1 : 0));
    for (int bit = 0; bit < 31; ++bit)
        bits[bit] = value >> bit & 1;
    return bits;
}

struct speaker {
    speaker(generator& random) : forward(random), back(random) {}

    testing::network<harq_sender::increment> forward;
    testing::network<harq_call> back;
    testing::stalls stalls;
    std::optional<harq_sender> sender;
    std::vector<int> confirmed; // per run
    std::multiset<bit_vector> delivered;
    int added = 0;
};

void speak(const code::sptr& code, int user, speaker& own, generator& random, int step)
{
    if (!own.sender || (step < rough && random.below(40) == 0)) {
        own.sender.emplace(code, user);
        own.confirmed.push_back(own.added = 0);
    }
    if (own.stalls.holds(random, step, step < rough))
        return;
    while (const auto call = own.back.receive(step))
        own.sender->hear(*call);
    own.confirmed.back() = int(own.sender->confirmed());
    if (!own.sender->has_frame() && step <= last_added)
        own.sender->add(payload_of(int(own.confirmed.size()), own.added++));
    if (const auto next = own.sender->next_increment())
        own.forward.send(*next, step);
}

void history(const code::sptr& code, generator& random)
{
    std::vector<speaker> speakers(users, speaker(random));
    std::optional<harq_receiver> receiver;
    testing::stalls receiver_stalls;
    std::size_t receivers = 0;
    const auto is_busy = [](const speaker& own) { return own.sender->has_frame(); };
    for (int step = 0;
         step <= last_added || std::any_of(speakers.begin(), speakers.end(), is_busy);
         ++step) {
        CPPUNIT_ASSERT_MESSAGE("it makes no progress", step < 2000);
        for (int user = 0; user < users; ++user) {
            if (step == rough) {
                speakers[user].forward.heal();
                speakers[user].back.heal();
            }
            speak(code, user, speakers[user], random, step);
        }
        if (!receiver || (step < rough && random.below(50) == 0))
            receiver.emplace(code, decoder_options{}, gain_vector(users, 1), 3,
                             ++receivers);
        if (receiver_stalls.holds(random, step, step < rough))
            continue;
        for (int user = 0; user < users; ++user) {
            while (const auto next = speakers[user].forward.receive(step)) {
                const auto* first = reinterpret_cast<const float*>(next->symbols.data());
                receiver->add(user, next->id,
                              { { first, first + 2 * next->symbols.size() }, { 0.1F } });
            }
        }
        const auto calls = receiver->calls(step);
        for (std::size_t user = 0; user < calls.size(); ++user)
            speakers[user].back.send(calls[user], step);
        if (const auto frame = receiver->take())
            for (int user = 0; user < users; ++user)
                if (frame->result.ok[user])
                    speakers[user].delivered.insert(frame->result.bits[user]);
    }
    for (speaker& own : speakers) {
        CPPUNIT_ASSERT(own.added > 0 && own.added == own.confirmed.back());
        for (int run = 1; run <= int(own.confirmed.size()); ++run) {
            for (int number = 0; number < own.confirmed[run - 1]; ++number) {
                const auto found = own.delivered.find(payload_of(run, number));
                CPPUNIT_ASSERT(found != own.delivered.end());
                own.delivered.erase(found);
            }
        }
        // Only a restart leaves a frame that arrived and was not confirmed.
        CPPUNIT_ASSERT(own.delivered.size() <=
                       own.confirmed.size() - 1 + 2 * (receivers - 1));
    }
}

} // namespace

TEST(harq_histories)
{
    const auto code = rateless_ldpc({ 64, users });
    testing::run_histories(100, [&](generator& random) { history(code, random); });
}

TEST(harq_gives_up_a_frame_that_has_had_all_its_symbols)
{
    harq_receiver receiver(rateless_ldpc({ 8192, 1 }), {}, { 1 }, 1, 7);
    generator random(0, purpose::source, 0);
    int rounds = 0;
    for (auto calls = receiver.calls(0); !calls.empty();
         calls = receiver.calls(++rounds)) {
        llr_vector noise(2 * std::size_t(calls[0].request.symbols));
        for (float& each : noise)
            each = random.below(2) == 0 ? 17.0F : -17.0F;
        receiver.add(0, calls[0].id, { noise, { 280.0F } });
    }
    CPPUNIT_ASSERT(!receiver.take().value().result.ok[0] && rounds < 12);
}

} // namespace gr::jscc::transport
