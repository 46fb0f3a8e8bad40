// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/packets.h"
#include <gnuradio/jscc/bit_factor.h>
#include <gnuradio/jscc/code.h>

#include <array>
#include <functional>

namespace gr::jscc::sensors {

//! Finds one frame's residuals, from the least significant bit plane up, and says what to
//! ask for.
class plane_decoder
{
public:
    using residual_vector = std::vector<std::uint32_t>;
    //! True if these residuals give a frame with this CRC.
    using verifier = std::function<bool(const residual_vector&, std::uint32_t)>;

    enum class outcome { malformed, verified, needs_more, given_up };

    //! Each residual follows a Student t law.
    plane_decoder(std::vector<double> means, std::vector<double> scales);

    //! The first increment at first, and after needs_more the next one.
    const reply& request() const { return d_request; }
    outcome take(const bytes& answer, const verifier& verify);

private:
    llr_vector priors() const;
    //! The residuals nearest to their means that have the planes found so far.
    residual_vector completed() const;
    void add_plane(const bit_vector& bits);
    void ask_for_more(double entropy);
    std::size_t bytes_of(int plane) const { return d_syndromes[plane].size() / 8; }

    std::vector<double> d_means, d_scales;
    reply d_request;
    int d_answers = 0;
    std::uint32_t d_crc = 0;
    std::array<bit_vector, planes> d_syndromes;
    int d_plane = 0; //!< The first that is unknown.
    residual_vector d_known;
};

} // namespace gr::jscc::sensors
