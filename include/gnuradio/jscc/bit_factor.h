// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

#include <functional>
#include <memory>

namespace gr::jscc {

//! ln P(1) / P(0) for each bit. Huge and infinite values mean sure, and NaN means
//! unknown.
using llr_vector = std::vector<float>;

//! What ties the users' payload bits together: a factor of the decoder's graph.
class JSCC_API bit_factor
{
public:
    virtual ~bit_factor() = default;

    /*!
     * Called once a pass. If it throws, the frame is given up.
     *
     * \param evidence per user, what all else says of each bit; never this factor's own
     *     last message
     * \param messages per user, what this factor adds to each bit. They arrive with the
     *     right sizes, and with the values of the last call or zeros.
     */
    virtual void update(const std::vector<llr_vector>& evidence,
                        std::vector<llr_vector>& messages) = 0;
};

//! Makes a factor for one frame. Several decoding threads may call it at once.
using factor_maker = std::function<std::unique_ptr<bit_factor>()>;

} // namespace gr::jscc
