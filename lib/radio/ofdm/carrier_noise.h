// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/ofdm/moving_echoes.h"

namespace gr::jscc::radio::ofdm {

//! Each subcarrier's noise, over that of the quiet ones.
using noise_profile = std::array<float, carriers>;

//! Empty unless a subcarrier, or a run of them, has clearly more than the rest.
std::optional<noise_profile> find_noisy_carriers(const std::vector<cell_residual>& cells);

} // namespace gr::jscc::radio::ofdm
