// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "transport/frame_pairing.h"

#include <gnuradio/block.h>

namespace gr::jscc {

/*!
 * Keeps the inputs of a block that sums them on the same frame.
 *
 * It steps in only after a restart, or when frames with different numbers begin together.
 * A delay that the user put on one input is a timing offset, and stays.
 */
class input_aligner
{
public:
    input_aligner(gr::block& block, int inputs)
        : d_block(block), d_tagged(inputs), d_pairing(std::vector<double>(inputs, 1))
    {
    }

    //! For start(): the scheduler may have lost more items on one input than on another.
    void restart();

    //! How many of \p count items are in step. At 0, it has dropped some: call it anew.
    int items_in_step(int count);

private:
    struct position {
        std::optional<std::uint64_t> starts; //!< The frame that begins at the first item.
        int until_next;
    };

    std::vector<position> find_frames(int count);
    //! The inputs whose frame has no partners; none if all begin the same.
    std::vector<bool> unpaired(const std::vector<position>& inputs);

    gr::block& d_block;
    std::vector<bool> d_tagged;
    frame_pairing d_pairing;
    bool d_hunting = false;
    std::vector<tag_t> d_found;
};

} // namespace gr::jscc
