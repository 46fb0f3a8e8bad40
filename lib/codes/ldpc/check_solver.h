// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/binary_code.h"

#include <boost/dynamic_bitset.hpp>

namespace gr::jscc::ldpc {

/*!
 * Finds the parities of any matrix. Most follow one by one from single checks; a few
 * (the gap) are solved together from the checks that are left, which may be dependent.
 */
class check_solver
{
public:
    //! Keeps as many of the \p preferred columns free for information as it can.
    check_solver(int columns,
                 const check_list& checks,
                 const std::vector<int>& preferred);

    //! The free columns, in rising order: as many as columns minus the rank.
    const std::vector<int>& information_columns() const { return d_information; }

    //! Fills in the parities of a word that holds the information, and zeros elsewhere.
    void solve(std::uint8_t* word) const;

private:
    using bits = boost::dynamic_bitset<std::uint64_t>;

    //! Flipping the gap columns in \p flips changes the left checks by \p change.
    struct remedy {
        std::size_t pivot;
        bits change;
        bits flips;
    };

    std::vector<int>
    triangulate(int columns, const check_list& checks, const std::vector<int>& preferred);
    void eliminate(int columns, const std::vector<int>& candidates);
    void substitute(std::uint8_t* word) const;

    check_list d_steps; // each gives its first column from the others
    check_list d_left;
    std::vector<int> d_gap;
    std::vector<remedy> d_remedies;
    std::vector<int> d_information;
};

} // namespace gr::jscc::ldpc
