// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels/joint_factor.h"

#include <memory>

namespace gr::jscc {

/*!
 * The state nodes of two users whose +-1 symbols add on one Gaussian channel.
 * Symbol i carries bit i of both; the first \p source_bits follow the source's law.
 */
std::unique_ptr<joint_factor> make_state_nodes(int source_bits);

} // namespace gr::jscc
