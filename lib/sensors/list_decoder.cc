// SPDX-License-Identifier: GPL-3.0-or-later
// Successive-cancellation list decoding (Tal and Vardy, 2015), in floats, with a path in
// each lane. For the halves (a xor b, b) of a word, with LLRs x and y of the bit being 0,
//     L(a) = ln (1 + e^(x + y)) / (e^x + e^y),   L(b | a) = y + (-1)^a x.
// It is not dispatched by instruction set, so that each asks a sensor for the same bits.
#include "sensors/list_decoder.h"
#include "sensors/polar_code.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::jscc {
namespace {

float positive_part(float value) { return (value + std::abs(value)) / 2; }

//! ln(1 + e^-magnitude), within 0.025.
float correction(float magnitude)
{
    const float base = positive_part(1 - magnitude * (1 / 5.6F));
    const float square = base * base;
    return 0.693F * square * square;
}

//! -ln P(the bit is 0)
float cost_of_zero(float llr) { return positive_part(-llr) + correction(std::abs(llr)); }

template <std::size_t paths>
class list_decoder
{
public:
    list_decoder(const llr_vector& priors, const bit_vector& known)
        : d_known(known), d_llrs(2 * known.size() * paths), d_bits(known.size() * paths)
    {
        for (std::size_t i = 0; i < known.size(); ++i)
            std::fill_n(llrs_of(known.size()) + i * paths, paths, -priors[i]);
        d_costs.fill(1e30F);
        d_costs[0] = 0;
    }

    std::vector<bit_vector> run()
    {
        decode(0, d_known.size());
        parents order = unchanged();
        std::stable_sort(order.begin(), order.end(), [&](int one, int other) {
            return d_costs[one] < d_costs[other];
        });
        std::vector<bit_vector> words(paths, bit_vector(d_known.size()));
        for (std::size_t rank = 0; rank < paths; ++rank)
            std::generate(words[rank].begin(), words[rank].end(),
                          [bit = &d_bits[order[rank]], i = std::size_t{}]() mutable {
                              return bit[paths * i++];
                          });
        return words;
    }

private:
    using parents = std::array<std::uint8_t, paths>;

    static parents unchanged()
    {
        parents each;
        std::iota(each.begin(), each.end(), 0);
        return each;
    }

    float* llrs_of(std::size_t size) { return &d_llrs[size * paths]; }

    //! Fills the node's bits. Returns the path from which each now descends.
    parents decode(std::size_t first, std::size_t size)
    {
        const std::size_t unknown =
            std::count(&d_known[first], &d_known[first] + size, unknown_bit);
        if (unknown == 0)
            return follow_known(first, size);
        if (size == 1)
            return fork(first);
        if (unknown == size && is_reliable(size))
            return decide_each(first, size);

        const std::size_t half = size / 2, count = half * paths;
        const float* x = llrs_of(size);
        const float* y = x + count;
        float* child = llrs_of(half);
        std::uint8_t* a = &d_bits[first * paths];
        const std::uint8_t* b = a + count;

        for (std::size_t i = 0; i < count; ++i) {
            const float sum = std::abs(x[i] + y[i]);
            const float difference = std::abs(x[i] - y[i]);
            child[i] = (sum - difference) / 2 + correction(sum) - correction(difference);
        }
        const parents left = decode(first, half);

        for (std::size_t row = 0; row < count; row += paths)
            for (std::size_t path = 0; path < paths; ++path)
                child[row + path] = y[row + left[path]] +
                                    float(1 - 2 * a[row + path]) * x[row + left[path]];
        parents right = decode(first + half, half);

        for (std::size_t row = 0; row < count; row += paths) {
            parents sums;
            for (std::size_t path = 0; path < paths; ++path)
                sums[path] = a[row + right[path]] ^ b[row + path];
            std::copy(sums.begin(), sums.end(), a + row);
        }
        for (auto& parent : right)
            parent = left[parent];
        return right;
    }

    parents follow_known(std::size_t first, std::size_t size)
    {
        d_work.assign(&d_known[first], &d_known[first] + size);
        polar_transform(d_work.data(), size);
        auto costs = d_costs;
        for (std::size_t i = 0; i < size; ++i) {
            const auto sign = float(1 - 2 * d_work[i]);
            const float* llrs = llrs_of(size) + i * paths;
            for (std::size_t path = 0; path < paths; ++path)
                costs[path] += cost_of_zero(sign * llrs[path]);
            std::fill_n(&d_bits[(first + i) * paths], paths, d_work[i]);
        }
        d_costs = costs;
        return unchanged();
    }

    //! True if flipping one of the node's bits could not earn a path a place in the list.
    bool is_reliable(std::size_t size)
    {
        const float worst = *std::max_element(d_costs.begin(), d_costs.end());
        const float* llrs = llrs_of(size);
        int doubtful = 0;
        for (std::size_t row = 0; row < size * paths && doubtful == 0; row += paths)
            for (std::size_t path = 0; path < paths; ++path)
                doubtful += d_costs[path] + std::abs(llrs[row + path]) < worst ? 1 : 0;
        return doubtful == 0;
    }

    parents decide_each(std::size_t first, std::size_t size)
    {
        const float* llrs = llrs_of(size);
        for (std::size_t i = 0; i < size * paths; ++i) {
            d_costs[i % paths] += correction(std::abs(llrs[i]));
            d_bits[first * paths + i] = llrs[i] < 0 ? 1 : 0;
        }
        return unchanged();
    }

    //! The likeliest paths with the less likely bit take the places of the least likely
    //! paths.
    parents fork(std::size_t position)
    {
        parents from = decide_each(position, 1);
        std::array<float, paths> flipped;
        for (std::size_t path = 0; path < paths; ++path)
            flipped[path] = d_costs[path] + std::abs(llrs_of(1)[path]);
        while (true) {
            auto* best = std::min_element(flipped.begin(), flipped.end());
            auto* worst = std::max_element(d_costs.begin(), d_costs.end());
            if (!(*best < *worst))
                return from;
            const auto parent = best - flipped.begin(), place = worst - d_costs.begin();
            from[place] = std::uint8_t(parent);
            d_bits[position * paths + place] = llrs_of(1)[parent] < 0 ? 0 : 1;
            *worst = *best;
            *best = INFINITY;
        }
    }

    const bit_vector& d_known;
    std::vector<float> d_llrs; //!< A node of each size, from the smallest on.
    bit_vector d_bits, d_work;
    std::array<float, paths> d_costs; //!< -ln P(path)
};

} // namespace

std::vector<bit_vector>
list_decode(const llr_vector& priors, const bit_vector& known, bool is_thorough)
{
    if (is_thorough)
        return list_decoder<64>(priors, known).run();
    // A sensor's frame is decoded many times, so it gets the shorter list.
    if (known.size() <= 1024)
        return list_decoder<16>(priors, known).run();
    return list_decoder<32>(priors, known).run();
}

} // namespace gr::jscc
