// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "transport/wire.h"

#include <gnuradio/jscc/radio.h>

namespace gr::jscc::radio {

//! What every waveform's report has around its body: see docs/ofdm.md.
struct report_envelope {
    std::uint8_t waveform_tag;
    int users;

    byte_vector wrap(std::uint64_t number, const byte_vector& body) const;
    //! The number as it went on the air, and the body. Throws unless wrap() made \p
    //! report.
    std::pair<std::uint64_t, byte_vector> open(const byte_vector& report) const;
};

} // namespace gr::jscc::radio
