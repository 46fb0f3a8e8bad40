// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The rateless blocks, for a code that takes requests.
#include <gnuradio/jscc/rateless.h>

namespace gr::jscc {

rateless_encoder::sptr
make_harq_encoder(const code::sptr& code, const rateless_format& format, int user);

rateless_decoder::sptr make_harq_decoder(const code::sptr& code,
                                         const rateless_format& format,
                                         std::optional<double> noise_variance,
                                         const decoder_options& options,
                                         const std::vector<std::complex<float>>& gains,
                                         double timeout);

} // namespace gr::jscc
