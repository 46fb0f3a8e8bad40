// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/format1/packets.h"
#include "sensors/plane_decoder.h"

#include <functional>

namespace gr::jscc::sensors::format1 {

//! Says what to ask for of one frame, and decodes the answers.
class plane_requests
{
public:
    //! True if these residuals give a frame with this CRC.
    using verifier = std::function<bool(const residual_vector&, std::uint32_t)>;

    enum class outcome { malformed, verified, needs_more, given_up };

    explicit plane_requests(residual_law law);

    //! The first increment at first, and after needs_more the next one.
    const reply& request() const { return d_request; }
    outcome take(const bytes& answer, const verifier& verify);

private:
    void ask_for_more(double entropy);
    std::size_t bytes_of(int plane) const { return d_planes.bytes_of(plane); }

    plane_decoder d_planes{ false };
    reply d_request;
    int d_answers = 0;
    std::uint32_t d_crc = 0;
};

} // namespace gr::jscc::sensors::format1
