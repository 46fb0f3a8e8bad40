// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/input_aligner.h"
#include "blocks/frame_tag.h"

#include <gnuradio/block_detail.h>

#include <algorithm>

namespace gr::jscc {

void input_aligner::restart()
{
    d_hunting = std::count(d_tagged.begin(), d_tagged.end(), true) > 1;
}

int input_aligner::items_in_step(int count)
{
    struct position {
        std::optional<std::uint64_t> starts; // the frame that begins at the first item
        int until_next;
    };
    std::vector<position> inputs(d_tagged.size(), { std::nullopt, count });
    std::uint64_t newest = 0;
    for (std::size_t port = 0; port < inputs.size(); ++port) {
        const std::uint64_t here = d_block.nitems_read(port);
        d_block.detail()->get_tags_in_range(d_found, port, here, here + count,
                                            frame_key(), d_block.unique_id());
        auto& input = inputs[port];
        for (const auto& tag : d_found) {
            const auto number = frame_number(tag.value);
            if (!number)
                continue;
            d_tagged[port] = true;
            if (tag.offset == here)
                input.starts = number;
            else
                input.until_next = std::min(input.until_next, int(tag.offset - here));
        }
        newest = std::max(newest, input.starts.value_or(0));
    }
    bool dropped = false;
    for (std::size_t port = 0; port < inputs.size(); ++port) {
        const auto [starts, until_next] = inputs[port];
        if (starts ? *starts < newest : d_hunting && d_tagged[port]) {
            d_block.consume(static_cast<int>(port), until_next);
            dropped = true;
        }
        count = std::min(count, until_next);
    }
    d_hunting = dropped;
    return dropped ? 0 : count;
}

} // namespace gr::jscc
