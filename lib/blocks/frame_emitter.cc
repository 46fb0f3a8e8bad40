// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_emitter.h"

#include <gnuradio/block_detail.h>

#include <algorithm>

namespace gr::jscc {

void frame_emitter::place_tags()
{
    static const pmt::pmt_t end_of_burst = pmt::intern("tx_eob");
    const std::uint64_t first = d_block.nitems_written(d_port);
    for (auto& tag : d_tags) {
        if (!pmt::eq(tag.value, frame_length())) {
            tag.offset =
                pmt::eq(tag.key, end_of_burst) ? first + frame_items() - 1 : first;
            d_block.detail()->add_item_tag(d_port, tag);
        } else if (std::none_of(
                       d_length_tags.begin(), d_length_tags.end(),
                       [&](const tag_t& known) { return pmt::eq(known.key, tag.key); })) {
            tag.value = pmt::from_long(long(frame_items()));
            d_length_tags.push_back(tag);
        }
    }
    d_tags.clear();
    for (auto& tag : d_length_tags) {
        tag.offset = first;
        d_block.detail()->add_item_tag(d_port, tag);
    }
}

int frame_emitter::emit(int room, const gr_vector_void_star& outputs)
{
    const std::size_t bytes = std::min(room * d_item_size, d_buffer.size() - d_sent);
    if (bytes == 0)
        return 0;
    if (d_sent == 0)
        place_tags();
    std::memcpy(outputs[d_port], &d_buffer[d_sent], bytes);
    d_sent += bytes;
    return static_cast<int>(bytes / d_item_size);
}

} // namespace gr::jscc
