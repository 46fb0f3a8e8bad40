// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoding/decoder_pool.h"
#include "tests/testing.h"
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/simulation.h>

using namespace gr::jscc;

TEST(threads_that_share_a_code_give_the_results_of_one)
{
    for (const char* name : { "gmac-p0.1-var1-short", "rcm-markov-s1" }) {
        const auto code = load_code(name);
        decoder_options options;
        options.learn_source = true;
        decoder_pool pool(code, options, 3, [] {});
        frame_decoder alone(code, options);
        const auto received = [&](int number) {
            return draw_trial(*code, {}, number).received;
        };
        for (int sent = 0, taken = 0; taken < 20;) {
            if (sent < 20 && !pool.full()) {
                pool.submit(received(sent++));
                continue;
            }
            const frame one = pool.take(), other = alone.decode(received(taken++));
            CPPUNIT_ASSERT(one.bits == other.bits && one.iterations == other.iterations);
        }
    }
}

TEST(threads_give_up_an_abandoned_frame)
{
    const auto code = load_code("gmac-p0.1-var1");
    decoder_options options;
    options.max_iterations = 100000;
    decoder_pool pool(code, options, 2, [] {});
    scenario hopeless;
    hopeless.channels = { channel_model::awgn(-5) };
    pool.submit(draw_trial(*code, hopeless, 0).received);
    CPPUNIT_ASSERT(!pool.oldest_is_ready(std::chrono::milliseconds(20)));
    pool.abandon();
    const frame result = pool.take();
    CPPUNIT_ASSERT(result.iterations < options.max_iterations && !result.ok[0]);
}

// Loading checks a preset's digest. This is the test to run on another compiler or CPU.
TEST(digests_of_all_presets_hold)
{
    for (const auto& name : presets())
        CPPUNIT_ASSERT_NO_THROW_MESSAGE(name, load_code(name));
}
