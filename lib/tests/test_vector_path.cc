// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/plain_decoder.h"
#include "tests/testing.h"
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/irregular_ldpc.h>
#include <gnuradio/jscc/matrix_code.h>
#include <gnuradio/jscc/simulation.h>

using namespace gr::jscc;

namespace {

scenario at_snr(double snr_db)
{
    scenario setting;
    setting.channels = { channel_model::awgn(snr_db) };
    return setting;
}

} // namespace

// Halfway down the waterfall, where 0.05 dB moves the most frames.
TEST(with_a_twentieth_of_a_decibel_more_it_loses_no_more_frames_than_the_plain_decoder)
{
    const auto code = load_code("gmac-p0.1-var1-short");
    constexpr int frames = 60;
    testing::plain_decoder plain(code);
    std::int64_t plain_errors = 0;
    for (int number = 0; number < frames; ++number) {
        const trial drawn = draw_trial(*code, at_snr(2.65), number);
        plain_errors += plain.decode(drawn.received).bits != drawn.bits ? 1 : 0;
    }
    CPPUNIT_ASSERT(plain_errors > frames / 6 && plain_errors < frames * 5 / 6);
    for (const auto& name : instruction_sets()) {
        use_instruction_set(name);
        const auto counts = count_errors(code, at_snr(2.70), {}, 0, frames);
        CPPUNIT_ASSERT_LESSEQUAL(plain_errors, counts.frame_errors);
    }
}

TEST_ON_EACH_INSTRUCTION_SET(an_unstructured_matrix_decodes_as_in_the_plain_decoder)
{
    const auto random = irregular_ldpc({ 500,
                                         1000,
                                         { { 3, 0.8 }, { 9, 0.2 } },
                                         source_model::iid(0.5, 1),
                                         channel_model::awgn(1.2),
                                         0,
                                         1,
                                         0,
                                         "" });
    matrix_code_parameters parameters;
    parameters.matrices = { random->matrix(0) };
    const auto code = matrix_code(parameters);
    constexpr int frames = 100;
    testing::plain_decoder plain(code);
    std::int64_t plain_errors = 0;
    for (int number = 0; number < frames; ++number) {
        const trial drawn = draw_trial(*code, at_snr(1.2), number);
        plain_errors += plain.decode(drawn.received).bits != drawn.bits ? 1 : 0;
    }
    CPPUNIT_ASSERT(plain_errors > 10);
    CPPUNIT_ASSERT_LESSEQUAL(
        plain_errors, count_errors(code, at_snr(1.25), {}, 0, frames).frame_errors);
}

TEST(each_preset_takes_about_as_many_iterations_as_the_plain_decoder)
{
    for (const auto& name : presets()) {
        const auto code = load_code(name);
        if (!code->sends_binary_symbols()) // Its plain decoder has another schedule.
            continue;
        testing::plain_decoder plain(code);
        decoder_options in_16_bits;
        in_16_bits.precision = message_precision::int16;
        frame_decoder tuned(code, in_16_bits), in_8_bits(code);
        int plain_iterations = 0;
        int tuned_iterations = 0, int8_iterations = 0;
        for (int number = 0; number < 3; ++number) {
            const trial drawn = draw_trial(*code, {}, number);
            plain_iterations += plain.decode(drawn.received).iterations;
            tuned_iterations += tuned.decode(drawn.received).iterations;
            int8_iterations += in_8_bits.decode(drawn.received).iterations;
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(name, plain_iterations, tuned_iterations,
                                             2 + 0.1 * plain_iterations);
        CPPUNIT_ASSERT_MESSAGE(name, int8_iterations < 2 + 1.4 * plain_iterations);
    }
}
