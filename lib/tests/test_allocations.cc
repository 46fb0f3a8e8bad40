// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/testing.h"
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/simulation.h>

#include <volk/volk_alloc.hh>

#include <cstdlib>

namespace {
thread_local long allocations = 0;
}

// The sanitizers bring their own.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
void* operator new(std::size_t size)
{
    ++allocations;
    if (void* memory = std::malloc(size))
        return memory;
    throw std::bad_alloc();
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

// In place of VOLK's, whose volk_free is free.
void* volk_malloc(std::size_t size, std::size_t alignment)
{
    ++allocations;
    return std::aligned_alloc(alignment, (size / alignment + 1) * alignment);
}

namespace gr::jscc {

TEST(aligned_allocations_are_counted)
{
    const long before = allocations;
    const volk::vector<float> aligned(100);
    const long counted = allocations - before;
    CPPUNIT_ASSERT(aligned.data() != nullptr);
    CPPUNIT_ASSERT_EQUAL(1L, counted);
}

TEST(more_iterations_take_no_more_allocations)
{
    for (const char* name :
         { "gmac-p0.1-var1-short", "uep-p0.1-bsc0.01", "ra-p0.1-3users", "rcm-uniform",
           "rcm-markov-s1", "rcm-cis-2users", "rcm-mac-8users",
           "rcm-mac-8users-rayleigh" }) {
        const auto code = load_code(name);
        const auto received = draw_trial(*code, {}, 0).received;
        const auto count = [&](int iterations) {
            decoder_options options;
            options.max_iterations = iterations;
            // After its first phase, a cluster needs too few iterations to count.
            if (code->family() == "rcm-cis")
                options.precision = message_precision::int16;
            frame_decoder decoder(code, options);
            decoder.decode(received);
            const long before = allocations;
            CPPUNIT_ASSERT_EQUAL(iterations, decoder.decode(received).iterations);
            return allocations - before;
        };
        CPPUNIT_ASSERT_EQUAL_MESSAGE(name, count(3), count(9));
    }
}

} // namespace gr::jscc
#endif
