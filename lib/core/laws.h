// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/container/static_vector.hpp>

#include <cstddef>
#include <vector>

// A law lists a probability for each combination of bits; user 0 is the most significant.
namespace gr::jscc {

inline int bit_of(std::size_t combination, int user, int users)
{
    return static_cast<int>(combination >> (users - 1 - user)) & 1;
}

inline std::vector<double> uniform_like(const std::vector<double>& law)
{
    return std::vector<double>(law.size(), 1 / double(law.size()));
}

int users_of(const std::vector<double>& law);

double entropy_of(const std::vector<double>& law);

//! The share of each count. A fraction more in each keeps what was not seen possible.
std::vector<double> law_from(std::vector<double> counts);

//! The law of \p count users from \p first on, if \p law holds for each cluster in turn.
std::vector<double> marginal(const std::vector<double>& law, int first, int count);

//! The law of the users that \p members marks, from \p first on; the others' bits are 0.
std::vector<double> law_among(const std::vector<double>& law,
                              const std::vector<bool>& members,
                              int first = 0);

//! The law of copies of a bit with P(1) = \p one, each flipped with probability \p p.
std::vector<double> law_of_copies(double one, double p, int users, bool first_is_exact);

//! The probability that the last user differs from the first.
double disagreement_in(const std::vector<double>& law);

//! A value for each combination of up to eight users' bits.
using log_table = boost::container::static_vector<float, 256>;

//! ln(law / its largest entry), kept finite.
log_table log_law(const std::vector<double>& law);

//! The LLR that \p law alone gives a user's bit.
float prior_llr(const std::vector<double>& law, int user);

} // namespace gr::jscc
