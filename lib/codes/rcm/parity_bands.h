// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/sum_graph.h"
#include "core/random.h"

namespace gr::jscc::rcm {

//! A band for each of the \p degree parities that a bit of the sender is in.
std::vector<parity_band> draw_bands(const sender& own, int degree, generator random);

/*!
 * Two bits of one sum can be wrong together and leave the sum as it was. If they share
 * their parities too, nothing shows the error, and a lifted graph has 32 copies of each
 * such pair. This moves each block's start a little, to where it makes the fewest.
 */
void separate_bands(const std::vector<layer>& layers,
                    int columns,
                    std::vector<sender>& senders);

} // namespace gr::jscc::rcm
