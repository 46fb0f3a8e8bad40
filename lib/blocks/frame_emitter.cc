// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_emitter.h"

#include <gnuradio/block_detail.h>

namespace gr::jscc {

int frame_emitter::emit(int room, const gr_vector_void_star& outputs)
{
    const std::size_t bytes = std::min(room * d_item_size, d_buffer.size() - d_sent);
    if (bytes == 0)
        return 0;
    for (auto& tag : d_tags) {
        tag.offset = d_block.nitems_written(d_port);
        d_block.detail()->add_item_tag(d_port, tag);
    }
    d_tags.clear();
    std::memcpy(outputs[d_port], &d_buffer[d_sent], bytes);
    d_sent += bytes;
    return static_cast<int>(bytes / d_item_size);
}

} // namespace gr::jscc
