// SPDX-License-Identifier: GPL-3.0-or-later
// What the transform of a source looks like on average.
#include "core/bits.h"
#include "core/require.h"
#include <gnuradio/jscc/bwt.h>
#include <gnuradio/jscc/information.h>

#include <algorithm>
#include <cmath>

namespace gr::jscc {

std::vector<double> bwt_profile(const bit_vector& bits, std::int64_t block_bits)
{
    require_range("block_bits", block_bits, 1, std::int64_t(bits.size()));
    require_bits(bits.data(), bits.size());
    const std::size_t blocks = bits.size() / block_bits;
    std::vector<double> profile(block_bits);
    for (auto first = bits.begin(); bits.end() - first >= block_bits;
         first += block_bits) {
        const auto column = bwt({ first, first + block_bits }).symbols;
        std::transform(column.begin(), column.end(), profile.begin(), profile.begin(),
                       std::plus<>());
    }
    for (double& ones : profile)
        ones /= double(blocks);
    return profile;
}

// Dynamic programming, with the edges on a grid.
std::vector<std::int64_t> find_segments(const std::vector<double>& profile, int count)
{
    const int cells = static_cast<int>(std::min<std::size_t>(profile.size(), 512));
    require_range("the number of segments", count, 1, std::min(cells, 64));
    const auto edge = [&](int cell) {
        return std::int64_t(profile.size()) * cell / cells;
    };
    std::vector<double> ones{ 0 };
    for (const double one : profile) {
        require_range("a probability in profile", one, 0, 1);
        ones.push_back(ones.back() + one);
    }
    const auto entropy = [&](int first, int end) {
        const auto length = double(edge(end) - edge(first));
        return length * binary_entropy(std::min(
                            (ones[edge(end)] - ones[edge(first)]) / length, 1.0));
    };

    std::vector<double> least(cells + 1, INFINITY);
    least[0] = 0;
    std::vector<std::vector<int>> starts(count, std::vector<int>(cells + 1));
    for (auto& start : starts) {
        std::vector<double> next(cells + 1, INFINITY);
        for (int end = 1; end <= cells; ++end) {
            for (int first = 0; first < end; ++first) {
                if (const double sum = least[first] + entropy(first, end);
                    sum < next[end]) {
                    next[end] = sum;
                    start[end] = first;
                }
            }
        }
        least = std::move(next);
    }
    std::vector<std::int64_t> lengths(count);
    for (int segment = count - 1, end = cells; segment >= 0; end = starts[segment--][end])
        lengths[segment] = edge(end) - edge(starts[segment][end]);
    return lengths;
}

} // namespace gr::jscc
