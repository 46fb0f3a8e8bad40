// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::jscc {

//! Consecutive variables of a code that go out as consecutive symbols.
struct symbol_run {
    int first_variable;
    int count;
};

//! A user's frame, run by run. A variable may be sent once, twice or not at all.
using symbol_map = std::vector<symbol_run>;

//! Calls visit(first symbol, first variable, count) for each run.
template <typename Visit>
void for_each_run(const symbol_map& map, Visit visit)
{
    int symbol = 0;
    for (const auto [variable, count] : map) {
        visit(symbol, variable, count);
        symbol += count;
    }
}

} // namespace gr::jscc
