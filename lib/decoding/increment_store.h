// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/channel_observation.h"

namespace gr::jscc {

//! Throws unless each channel has its length of real symbols at each antenna, or none.
void require_increment(const code& code,
                       const observation& received,
                       const std::vector<int>& lengths,
                       int antennas);

//! One channel of an increment, complex. What is missing or all zeros is erased.
std::vector<antenna_row> increment_rows(
    const code& code, const observation& received, int channel, int length, int antennas);

//! A channel's increments, joined. A gain or variance stays one value while it can.
class increment_store
{
public:
    void append(const std::vector<antenna_row>& rows);
    const std::vector<antenna_row>& rows() const { return d_rows; }

private:
    std::vector<antenna_row> d_rows;
};

} // namespace gr::jscc
