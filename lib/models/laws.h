// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

// A law lists a probability for each combination of bits; user 0 is the most significant.
namespace gr::jscc {

inline int bit_of(std::size_t combination, int user, int users)
{
    return static_cast<int>(combination >> (users - 1 - user)) & 1;
}

int users_of(const std::vector<double>& law);

double entropy_of(const std::vector<double>& law);

//! The share of each count. A fraction more in each keeps what was not seen possible.
std::vector<double> law_from(std::vector<double> counts);

//! The law of \p count users from \p first on, if \p law holds for each cluster in turn.
std::vector<double> marginal(const std::vector<double>& law, int first, int count);

} // namespace gr::jscc
