// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/packets.h"
#include "sensors/plane_decoder.h"

#include <functional>

namespace gr::jscc::sensors {

//! A frame that came as syndromes. It says what more to ask for.
class joint_frame
{
public:
    //! Throws std::invalid_argument if \p first is not what \p obeyed asks for. So does
    //! add.
    joint_frame(const record& first, order obeyed);

    const sample_vector& filter() const { return *d_order.filter; }
    //! Null unless an answer is awaited.
    const request* awaited() const { return d_request ? &*d_request : nullptr; }
    int rounds() const { return d_round; }
    //! Its syndromes are longer than the frame would have been alone.
    bool has_passed_alone() const;

    void add(const bytes& increment);
    //! Nothing if it has had to ask for more. \p holds says whether the frame's CRC does.
    //! It asks for much at once if the sensors' likeness \p is_in_doubt.
    std::optional<residual_vector>
    decode(residual_law law,
           const std::function<bool(const residual_vector&)>& holds,
           double packet_cost,
           bool is_in_doubt);
    void ask_for_intra();

private:
    void ask_for_more(double entropy, double packet_cost, bool is_in_doubt);

    order d_order;
    int d_shift;
    double d_widening = 0; // in planes
    plane_decoder d_planes{ true };
    std::array<bool, planes> d_is_raw{};
    std::optional<request> d_request;
    int d_round = 0;
};

} // namespace gr::jscc::sensors
