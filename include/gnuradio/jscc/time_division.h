// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>

namespace gr::jscc {

/*!
 * \brief The baseline of users who keep apart, each with a channel code of its own.
 *
 * On a shared channel they take turns, and each is silent in the others' slots. The
 * channel's mean energy is 1 throughout, so an SNR means the same as for superposition.
 *
 * \param codes per user, a one-user code for uniform bits
 * \param shared_channel if false, each user has a channel of its own instead of a slot
 * \param name for reports
 */
JSCC_API code::sptr time_division(const std::vector<code::sptr>& codes,
                                  bool shared_channel = true,
                                  const std::string& name = "");

} // namespace gr::jscc
