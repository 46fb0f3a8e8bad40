// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/input_aligner.h"
#include "blocks/frame_tag.h"

#include <gnuradio/block_detail.h>

#include <algorithm>

namespace gr::jscc {

void input_aligner::restart()
{
    d_hunting = std::count(d_tagged.begin(), d_tagged.end(), true) > 1;
    d_pairing = frame_pairing(std::vector<double>(d_tagged.size(), 1));
}

std::vector<input_aligner::position> input_aligner::find_frames(int count)
{
    std::vector<position> inputs(d_tagged.size(), { std::nullopt, count });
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
    }
    return inputs;
}

std::vector<bool> input_aligner::unpaired(const std::vector<position>& inputs)
{
    for (std::size_t port = 0; port < inputs.size(); ++port) {
        const auto starts = inputs[port].starts;
        d_pairing.end(port, !starts);
        if (starts && d_pairing.waiting(port) == 0)
            d_pairing.add(port, *starts);
    }
    // The next frame's tag may lie beyond the buffer, so it cannot be waited for.
    const auto step = d_pairing.next(true);
    bool alike = true;
    for (std::size_t port = 0; port < inputs.size(); ++port)
        alike &= d_pairing.waiting(port) == 0;
    return step && !alike ? step->members : std::vector<bool>(inputs.size());
}

int input_aligner::items_in_step(int count)
{
    const auto inputs = find_frames(count);
    std::vector<bool> skip(inputs.size());
    for (std::size_t port = 0; port < inputs.size(); ++port)
        skip[port] = d_hunting && d_tagged[port] && !inputs[port].starts;
    const auto skips = [&] { return std::count(skip.begin(), skip.end(), true) > 0; };
    if (!skips())
        skip = unpaired(inputs);

    for (std::size_t port = 0; port < inputs.size(); ++port) {
        if (skip[port])
            d_block.consume(static_cast<int>(port), inputs[port].until_next);
        count = std::min(count, inputs[port].until_next);
    }
    d_hunting = skips();
    return d_hunting ? 0 : count;
}

} // namespace gr::jscc
