// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

namespace gr::jscc::shaped {

//! An SNR at which shaped_ldpc's own layout loses under 5% of its frames. \p rate counts
//! the CRC too.
JSCC_API double design_snr_db(double rate, int symbols);

} // namespace gr::jscc::shaped
