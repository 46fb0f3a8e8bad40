// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/parity_check_matrix.h>

namespace gr::jscc {

//! The column of each payload bit, as gr-fec's encoders of a parity-check matrix have it.
std::vector<int> gr_fec_positions(const parity_check_matrix& matrix);

//! The code whose generator [I P] has the rows that \p generator lists as its checks.
parity_check_matrix from_generator(const parity_check_matrix& generator);

} // namespace gr::jscc
