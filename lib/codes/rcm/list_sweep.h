// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/layer_state.h"

namespace gr::jscc::rcm {

/*!
 * The lowest byte is a value of a check's first row, and the next is one of its second.
 * Each has a ternary digit per pair: 1 + plus - minus. The upper half is that of a float,
 * their likelihood.
 */
using list_entry = std::uint32_t;

//! Rows 2c and 2c + 1 form check c, whose entries lie before ends[c].
struct value_lists {
    std::vector<list_entry> entries;
    std::vector<std::size_t> ends;
};

//! Renews each check's messages in turn, keeping the share \p damping of the old ones.
void sweep_lists(layer_state& state,
                 value_lists& lists,
                 float* posteriors,
                 float damping,
                 bool prunes);

} // namespace gr::jscc::rcm
