// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rateless/user_matrix.h"

namespace gr::jscc::rateless {

//! What a decoder is built for. It serves any lengths that reach the same rows.
struct frame_layout {
    //! \p symbols has each user's complex symbols.
    frame_layout(const frame_shape& shape,
                 bool shared_channel,
                 std::vector<transmission_order> orders,
                 const std::vector<int>& symbols);

    bool operator==(const frame_layout& other) const
    {
        return shape.bits == other.shape.bits && orders == other.orders &&
               rows == other.rows && passes_per_demapping == other.passes_per_demapping;
    }

    frame_shape shape;
    bool shared_channel;
    std::vector<transmission_order> orders;
    std::vector<int> rows;
    //! Where signals add, demapping costs three times what the checks do, or more.
    int passes_per_demapping;
};

std::unique_ptr<decoder_engine> make_engine(const frame_layout& layout);

} // namespace gr::jscc::rateless
