// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/joint_frame.h"

#include <cmath>
#include <numeric>
namespace gr::jscc::sensors {

joint_frame::joint_frame(const record& first, order obeyed)
    : d_order(std::move(obeyed)), d_shift(first.shift)
{
    field_reader in(first.frame.content, "a first increment");
    const auto lengths = d_order.lengths(d_shift);
    for (int plane = 0; plane < planes; ++plane) {
        d_planes.append(plane, in.take_bytes(lengths[plane]));
        d_is_raw[plane] = lengths[plane] == raw_plane_bytes;
    }
    require(in.left() == 0, "a first increment is longer than its order");
}

void joint_frame::add(const bytes& increment)
{
    require(d_request && !d_request->lengths.empty(), "an increment was not asked for");
    field_reader in(increment, "an increment");
    int plane = d_request->first_plane;
    for (const std::size_t length : d_request->lengths)
        d_planes.append(plane++, in.take_bytes(length));
    d_request.reset();
}

bool joint_frame::has_passed_alone() const
{
    std::size_t sum = 0;
    for (int plane = 0; plane < planes; ++plane)
        sum += d_planes.bytes_of(plane);
    return int(sum) > d_order.size_for(d_shift);
}

std::optional<residual_vector>
joint_frame::decode(residual_law law,
                    const std::function<bool(const residual_vector&)>& holds,
                    double packet_cost,
                    bool is_in_doubt)
{
    // A frame that needs much more than it was given has larger errors than its law says.
    for (double& scale : law.scales)
        scale *= std::exp2(std::max(d_widening - 0.3, 0.0));
    d_planes.law = std::move(law);
    while (d_planes.plane() < planes) {
        const int plane = d_planes.plane();
        const bool may_be_complete =
            plane + 2 >= planes || d_planes.bytes_of(plane + 2) == 0 || d_round > 1;
        if (may_be_complete && holds(d_planes.completed()))
            break;
        if (d_is_raw[plane]) {
            d_planes.take_raw_plane();
        } else if (const llr_vector priors = d_planes.priors();
                   !d_planes.decode_plane(priors) &&
                   !d_planes.decode_plane(priors, true)) {
            ask_for_more(total_entropy(priors), packet_cost, is_in_doubt);
            return std::nullopt;
        }
    }
    residual_vector residuals = d_planes.completed();
    if (holds(residuals))
        return residuals;
    ask_for_intra();
    return std::nullopt;
}

void joint_frame::ask_for_intra() { d_request = { 0, ++d_round }; }

// The planes above one that fails are likely to be short as well.
void joint_frame::ask_for_more(double entropy, double packet_cost, bool is_in_doubt)
{
    const int first = d_planes.plane();
    if (d_round + 1 == request::most_rounds || d_planes.bytes_of(first) == plane_bytes)
        return ask_for_intra();
    const double step = (0.05 + 0.03 * std::sqrt(packet_cost)) * std::pow(1.7, d_round);
    d_widening += std::min(step, d_round < 3 ? 0.5 : 1);
    // Where the likeness has ended, a frame takes a little more than it would have alone.
    if (d_round == 3 || (d_round > 0 && is_in_doubt)) {
        const auto first_lengths = d_order.lengths(d_shift);
        const double saved =
            d_order.size_for(d_shift) -
            std::accumulate(first_lengths.begin(), first_lengths.end(), 0.0);
        // A filter that leans much on the references leaves far more than that.
        if (saved > d_order.size_for(d_shift) / 4.0)
            return ask_for_intra();
        d_widening = std::max(d_widening, saved / raw_plane_bytes + 0.7);
    }
    const auto lengths =
        d_order.lengths(d_shift + int(std::ceil(d_widening * order::shift_steps)));

    // Now and then a wrong plane passes its CRC, and no length helps those above it.
    const int lowest =
        d_round == 0
            ? first
            : int(std::find(d_is_raw.begin(), d_is_raw.end(), false) - d_is_raw.begin());
    if (lowest < first)
        d_planes.start_over();
    request own{ 0, ++d_round, false, lowest };
    for (int plane = lowest; plane < planes && int(own.lengths.size()) < planes - 1;
         ++plane) {
        const std::size_t has = d_is_raw[plane] ? plane_bytes : d_planes.bytes_of(plane);
        std::size_t end =
            lengths[plane] == raw_plane_bytes ? plane_bytes : lengths[plane];
        if (plane < first)
            end = has + plane_crc_bytes;
        else if (plane == first)
            end = std::max({ end, has + 3 + std::size_t{ 2 } * d_round,
                             plane_crc_bytes + std::size_t(entropy / 8) });
        // An outlier reaches into planes that were thought empty, and a few bytes find
        // it.
        else if (plane <= first + d_round &&
                 d_planes.bytes_of(first) < raw_plane_bytes / 4)
            end = std::max(end, 2 * plane_crc_bytes);
        own.lengths.push_back(std::clamp(end, has, plane_bytes) - has);
    }
    while (own.lengths.back() == 0)
        own.lengths.pop_back();
    d_request = std::move(own);
}

} // namespace gr::jscc::sensors
