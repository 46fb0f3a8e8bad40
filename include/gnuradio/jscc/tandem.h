// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>

namespace gr::jscc {

/*!
 * \brief The baseline of separate coding: compression, then a channel code per user.
 *
 * The stages are decoded one after the other, with hard decisions between them.
 *
 * \param compression a code for noiseless channels, one per user
 * \param protection per user, a one-user code whose payload is that user's symbols
 * \param name for reports
 */
JSCC_API code::sptr tandem(const code::sptr& compression,
                           const std::vector<code::sptr>& protection,
                           const std::string& name = "");

} // namespace gr::jscc
