// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/catalog/gr_fec_layout.h"
#include "core/require.h"

#include <boost/dynamic_bitset.hpp>

#include <algorithm>
#include <numeric>

namespace gr::jscc {

// gr-fec eliminates row by row, and swaps the first column that a row still holds to the
// front. The payload fills the columns that are left, in the order that the swaps gave
// them. Its Richardson-Urbanke encoder needs an invertible left square, and so agrees.
std::vector<int> gr_fec_positions(const parity_check_matrix& matrix)
{
    constexpr std::size_t most_entries = std::size_t{ 1 } << 31;
    require(
        matrix.checks.size() * matrix.columns <= most_entries,
        "the layout gr-fec takes at most {} rows times columns, but there are {} and {}",
        most_entries, matrix.checks.size(), matrix.columns);
    std::vector<int> order(matrix.columns);
    std::iota(order.begin(), order.end(), 0);
    std::vector<boost::dynamic_bitset<>> reduced; // row r has its pivot at order[r]
    for (const auto& check : matrix.checks) {
        boost::dynamic_bitset<> row(matrix.columns);
        for (const int column : check)
            row.set(column);
        for (std::size_t earlier = 0; earlier < reduced.size(); ++earlier)
            if (row.test(order[earlier]))
                row ^= reduced[earlier];
        const auto front = order.begin() + std::ptrdiff_t(reduced.size());
        const auto pivot = std::find_if(front, order.end(),
                                        [&](int column) { return row.test(column); });
        if (pivot == order.end())
            continue;
        std::iter_swap(front, pivot);
        reduced.push_back(std::move(row));
    }
    return { order.begin() + std::ptrdiff_t(reduced.size()), order.end() };
}

parity_check_matrix from_generator(const parity_check_matrix& generator)
{
    const int bits = static_cast<int>(generator.checks.size());
    require(bits < generator.columns,
            "a generator matrix needs fewer rows than columns, but has {} and {}", bits,
            generator.columns);
    parity_check_matrix matrix{ generator.columns, {}, {}, generator.sent_positions };
    for (int parity = bits; parity < generator.columns; ++parity)
        matrix.checks.push_back({ parity });
    for (int bit = 0; bit < bits; ++bit) {
        std::vector<int> left;
        for (const int column : generator.checks[bit]) {
            if (column < bits)
                left.push_back(column);
            else
                matrix.checks[column - bits].push_back(bit);
        }
        require(left == std::vector{ bit },
                "a generator matrix must begin with the identity, but row {} does not; a "
                "parity-check matrix takes the layout gr-fec",
                bit + 1);
        matrix.information_positions.push_back(bit);
    }
    return matrix;
}

} // namespace gr::jscc
