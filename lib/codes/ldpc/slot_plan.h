// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/lifted_graph.h"
#include "core/soft_value.h"

#include <cstdint>

namespace gr::jscc::ldpc {

/*!
 * Where each layer of a sweep finds and leaves its posteriors. A column lies in a slot as
 * the last layer turned it, with its first vector repeated behind its last lane, so any
 * rotation is an offset. A layer writes to a spare slot in its own rotation, and the
 * column's last layer writes to its home.
 */
struct slot_plan {
    explicit slot_plan(const lifted_graph& graph);

    //! Lane l is at slot + (offset + l) mod lifting.
    struct place {
        std::uint32_t slot, offset;
    };
    //! For a \p lane under the lifting.
    std::uint32_t at(place start, std::uint32_t lane) const
    {
        const std::uint32_t offset = start.offset + lane;
        return start.slot + std::min(offset, offset - lifting);
    }

    //! A circulant whose layer has changed its column already.
    struct repeat {
        std::size_t layer;
        place before, current;
        std::uint32_t after, merged; //!< Slots.
    };

    std::uint32_t lifting;
    std::size_t size = 0; //!< Of all slots, with a vector's room before each.
    std::vector<std::uint32_t> degrees; //!< Per layer.
    std::vector<place> homes;           //!< Per column.
    //! Per layer, vector and circulant: during a sweep, and between two.
    std::vector<std::uint32_t> reads, home_reads;
    std::vector<std::uint32_t> writes; //!< A slot per circulant.
    std::vector<repeat> repeats;
    place hole_source{};
};

} // namespace gr::jscc::ldpc
