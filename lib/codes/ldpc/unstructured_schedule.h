// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/binary_code.h"

namespace gr::jscc::ldpc {

//! Checks that share no variable, in groups that fill a vector.
struct check_groups {
    check_groups(int variables, const check_list& checks);

    //! Unused lanes and edges hold this index: a variable that is always 0.
    int filler;
    std::vector<std::size_t> degrees; //!< Per group.
    std::vector<std::size_t> sizes;   //!< Checks per group.
    std::vector<std::int32_t> edges;  //!< Per group and edge, widest_vector variables.
};

//! The vector path for a matrix with no structure. \p groups must outlive it.
std::unique_ptr<layered_schedule> make_unstructured_schedule(const check_groups& groups);

} // namespace gr::jscc::ldpc
