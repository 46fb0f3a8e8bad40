// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/bwt/suffix_array.h"
#include "core/bits.h"
#include "core/crc.h"
#include "core/random.h"
#include "core/transpose.h"
#include "tests/testing.h"

#include <algorithm>
#include <array>

using namespace gr::jscc;

TEST(packing_puts_the_first_bit_on_top_and_is_undone_by_unpacking)
{
    generator random(1, purpose::source, 0);
    for (std::size_t count = 1; count < 70; ++count) {
        bit_vector bits(count), expected((count + 7) / 8), packed(expected), back(count);
        for (std::size_t i = 0; i < count; ++i) {
            bits[i] = random() & 1;
            expected[i / 8] |= bits[i] << (7 - i % 8);
        }
        pack_bits(bits.data(), count, packed.data());
        unpack_bits(packed.data(), count, back.data());
        CPPUNIT_ASSERT(packed == expected);
        CPPUNIT_ASSERT(back == bits);
    }
}

TEST(a_matrix_of_any_shape_is_transposed)
{
    generator random(1, purpose::source, 0);
    for (const std::size_t rows : { 1, 15, 16, 17, 45, 360 }) {
        for (const std::size_t columns : { 1, 6, 16, 31, 32, 90 }) {
            std::vector<std::int8_t> given(rows * columns), found(given);
            std::generate(given.begin(), given.end(), [&] { return random(); });
            transpose(given.data(), rows, columns, found.data());
            for (std::size_t i = 0; i < given.size(); ++i)
                CPPUNIT_ASSERT_EQUAL(given[i], found[i % columns * rows + i / columns]);
        }
    }
}

TEST(the_crcs_give_their_standard_check_values_and_notice_each_flip)
{
    const std::string text = "123456789";
    for (const auto& [length, check] :
         { std::pair{ 32, bit_vector{ 0xcb, 0xf4, 0x39, 0x26 } },
           std::pair{ 16, bit_vector{ 0x29, 0xb1 } } }) {
        bit_vector bits(72 + length), packed(length / 8);
        unpack_bits(reinterpret_cast<const std::uint8_t*>(text.data()), 72, bits.data());
        append_crc(bits.data(), 72, length);
        pack_bits(&bits[72], length, packed.data());
        CPPUNIT_ASSERT(packed == check);
        CPPUNIT_ASSERT(crc_holds(bits.data(), 72, length));
        for (auto& bit : bits) {
            bit ^= 1;
            CPPUNIT_ASSERT(!crc_holds(bits.data(), 72, length));
            bit ^= 1;
        }
        CPPUNIT_ASSERT(!crc_holds(bit_vector(bits.size()).data(), 72, length));
    }
}

TEST(the_fallback_suffix_array_equals_a_plain_sort)
{
    generator random(1, purpose::source, 0);
    for (int round = 0; round < 600; ++round) {
        const int alphabet = std::array{ 1, 2, 2, 3, 256 }[round % 5];
        const std::size_t period = round % 3 == 0 ? 1 + random.below(9) : 1000;
        bit_vector text(round);
        for (std::size_t i = 0; i < text.size(); ++i)
            text[i] = i < period ? 255 - random.below(alphabet) : text[i - period];
        std::vector<std::int32_t> expected(text.size());
        std::iota(expected.begin(), expected.end(), 0);
        std::sort(expected.begin(), expected.end(), [&](int one, int other) {
            return std::lexicographical_compare(text.begin() + one, text.end(),
                                                text.begin() + other, text.end());
        });
        CPPUNIT_ASSERT(suffix_array(text) == expected);
    }
}
