// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/shaped/matcher.h"
#include "core/random.h"
#include "tests/testing.h"

#include <gnuradio/jscc/api.h>

#include <algorithm>
#include <set>

namespace gr::jscc {
namespace {

using namespace shaped;

bit_vector round_trip(const composition& counts, const bit_vector& bits)
{
    bit_vector amplitudes(std::accumulate(counts.begin(), counts.end(), 0)),
        back(bits.size());
    match(counts, bits.data(), int(bits.size()), amplitudes.data());
    for (std::size_t amplitude = 0; amplitude < counts.size(); ++amplitude)
        CPPUNIT_ASSERT(std::count(amplitudes.begin(), amplitudes.end(), amplitude) ==
                       counts[amplitude]);
    CPPUNIT_ASSERT(dematch(counts, amplitudes.data(), back.data(), int(back.size())));
    CPPUNIT_ASSERT(back == bits);
    return amplitudes;
}

TEST(the_matcher_is_one_to_one_on_every_word)
{
    for (const composition& counts :
         { composition{ 9, 7 }, { 5, 3, 2, 1 }, { 6, 0, 3, 2 }, { 16, 0 } }) {
        const int capacity = matcher_capacity(counts);
        std::set<bit_vector> words;
        for (int value = 0; value < 1 << capacity; ++value) {
            bit_vector bits;
            for (int place = 0; place < capacity; ++place)
                bits.push_back(value >> place & 1);
            words.insert(round_trip(counts, bits));
        }
        CPPUNIT_ASSERT(words.size() == std::size_t{ 1 } << capacity);
    }
}

TEST(the_matcher_inverts_long_words_at_its_capacity)
{
    generator random(1, purpose::source, 0);
    for (int trial = 0; trial < 300; ++trial) {
        const int symbols = 2 + random.below(5000), amplitudes = 2 << random.below(6);
        const auto counts = gaussian_composition(amplitudes, symbols,
                                                 random.below(4 * std::size_t(symbols)));
        bit_vector bits(matcher_capacity(counts));
        // Long runs of one value make the longest carries.
        for (auto& bit : bits)
            bit = trial % 3 == 0 ? random() & 1
                                 : (trial & 1) ^ (random.below(500) == 0 ? 1 : 0);
        round_trip(counts, bits);
    }
}

} // namespace
} // namespace gr::jscc
