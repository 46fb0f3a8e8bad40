// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/frame_decoder.h>
#include <pmt/pmt.h>

namespace gr::jscc {

//! The dictionary that goes out on the status port: it speaks for all users.
pmt::pmt_t frame_status(std::uint64_t number, const frame& result);

//! The same for one user's stream, where ok and converged are that user's own.
pmt::pmt_t user_status(const pmt::pmt_t& status, const frame& result, int user);

} // namespace gr::jscc
