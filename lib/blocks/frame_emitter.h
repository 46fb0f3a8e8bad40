// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tag.h"

#include <gnuradio/block.h>

#include <cstring>

namespace gr::jscc {

/*!
 * Writes one frame to an output port, as fast as the scheduler makes room. Tags go on its
 * first item, but `tx_eob` on its last. Once a length tag has come, every frame gets one.
 */
class frame_emitter
{
public:
    frame_emitter(gr::block& block, int port, std::size_t frame_items)
        : d_block(block), d_port(port),
          d_item_size(block.output_signature()->sizeof_stream_item(port)),
          d_buffer(frame_items * d_item_size), d_sent(d_buffer.size())
    {
    }

    std::size_t frame_items() const { return d_buffer.size() / d_item_size; }
    bool idle() const { return d_sent == d_buffer.size(); }

    //! Between frames.
    void resize(std::size_t frame_items)
    {
        d_buffer.resize(d_sent = frame_items * d_item_size);
    }

    //! Begins a frame with \p label and \p tags. Fill what it returns.
    template <typename Item>
    Item* begin(const pmt::pmt_t& label, const std::vector<tag_t>& tags = {})
    {
        d_sent = 0;
        d_tags = tags;
        tag_t start;
        start.key = frame_key();
        start.value = label;
        start.srcid = d_block.alias_pmt();
        d_tags.insert(d_tags.begin(), start);
        return reinterpret_cast<Item*>(d_buffer.data());
    }

    //! More tags for the frame that has just begun.
    void add(const std::vector<tag_t>& tags)
    {
        d_tags.insert(d_tags.end(), tags.begin(), tags.end());
    }

    //! Returns the number of items written, at most \p room.
    int emit(int room, const gr_vector_void_star& outputs);

private:
    void place_tags();

    gr::block& d_block;
    int d_port;
    std::size_t d_item_size;
    std::vector<std::uint8_t> d_buffer;
    std::size_t d_sent;
    std::vector<tag_t> d_tags;
    std::vector<tag_t> d_length_tags;
};

} // namespace gr::jscc
