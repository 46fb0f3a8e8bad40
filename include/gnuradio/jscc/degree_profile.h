// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <utility>

namespace gr::jscc {

//! For each degree, the fraction of the nodes that have it. The fractions sum to 1.
using degree_profile = std::map<int, double>;

/*!
 * The fraction of the positions at which one user's bit has degree a and the next user's
 * degree b, half of them each way round.
 */
using paired_profile = std::map<std::pair<int, int>, double>;

} // namespace gr::jscc
