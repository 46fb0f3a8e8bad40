// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

namespace gr::jscc {

//! One user's binary code, and where its bits go. All positions are columns, from 0.
struct parity_check_matrix {
    int columns = 0;
    //! The columns in each parity check.
    std::vector<std::vector<int>> checks;
    //! The column of each payload bit, then of each CRC bit.
    std::vector<int> information_positions;
    //! The column that each symbol carries. The other columns are punctured.
    std::vector<int> sent_positions;
};

} // namespace gr::jscc
