// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_collector.h"
#include "blocks/frame_tag.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace gr::jscc {
namespace {

struct port_state {
    int items;
    bool done;
};

port_state state_of(const gr::block& block, int port)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return { reader->items_available(), reader->done() };
}

} // namespace

bool input_ended(const gr::block& block, int port)
{
    const auto state = state_of(block, port);
    return state.done && state.items < int(block.history());
}

frame_collector::frame_collector(gr::block& block,
                                 std::vector<int> ports,
                                 std::size_t frame_items)
    : d_block(block), d_ports(std::move(ports)), d_frame_items(frame_items)
{
    allocate(d_frame);
}

void frame_collector::allocate(collected_frame& frame) const
{
    frame.buffers.resize(d_ports.size());
    for (std::size_t index = 0; index < d_ports.size(); ++index) {
        const std::size_t bytes = d_frame_items * item_size(index);
        frame.buffers[index].resize((bytes + sizeof(float) - 1) / sizeof(float));
    }
}

collected_frame frame_collector::blank_frame() const
{
    collected_frame blank;
    allocate(blank);
    return blank;
}

std::size_t frame_collector::item_size(std::size_t index) const
{
    return d_block.input_signature()->sizeof_stream_item(d_ports[index]);
}

char* frame_collector::item(std::size_t index, std::size_t position)
{
    return reinterpret_cast<char*>(d_frame.buffers[index].data()) +
           position * item_size(index);
}

void frame_collector::hand_over(collected_frame& spare)
{
    allocate(spare);
    spare.number = d_frame.number;
    std::swap(spare, d_frame);
    release();
}

int frame_collector::collect(int offset,
                             const gr_vector_int& available,
                             const gr_vector_const_void_star& inputs)
{
    int end = available[d_ports[0]];
    for (const int port : d_ports)
        end = std::min(end, available[port]);
    const std::uint64_t base = d_block.nitems_read(d_ports[0]);
    while (offset < end && !complete()) {
        int count = static_cast<int>(
            std::min<std::size_t>(end - offset, d_frame_items - d_filled));
        const std::uint64_t here = base + offset;
        d_block.detail()->get_tags_in_range(d_found, d_ports[0], here, here + count,
                                            d_block.unique_id());
        for (const auto& tag : d_found) {
            if (!is_frame_tag(tag))
                continue;
            if (tag.offset > here) {
                count = std::min(count, static_cast<int>(tag.offset - here));
                continue;
            }
            if (started())
                cut_short();
            d_frame.number = frame_number(tag.value).value_or(d_frame.number);
            d_frame.label = tag.value;
            d_tagged = true;
            d_hunting = false;
        }
        if (d_hunting)
            d_dropped += count;
        else
            append(offset, count, inputs);
        offset += count;
    }
    return offset;
}

void frame_collector::append(int offset,
                             int count,
                             const gr_vector_const_void_star& inputs)
{
    const std::uint64_t end = d_block.nitems_read(d_ports[0]) + offset + count;
    for (tag_t tag : d_found) {
        if (tag.offset >= end || is_frame_tag(tag))
            continue;
        const bool begins = d_filled == 0 && tag.offset == end - count;
        if (is_length_tag(tag, begins ? d_frame_items : 0))
            tag.value = frame_length();
        d_frame.tags.push_back(std::move(tag));
    }
    for (std::size_t index = 0; index < d_ports.size(); ++index) {
        const std::size_t size = item_size(index);
        std::memcpy(item(index, d_filled),
                    static_cast<const char*>(inputs[d_ports[index]]) + offset * size,
                    count * size);
    }
    d_filled += count;
}

void frame_collector::collect_and_consume(const gr_vector_int& available,
                                          const gr_vector_const_void_star& inputs)
{
    const int count = collect(0, available, inputs);
    for (const int port : d_ports)
        d_block.consume(port, count);
}

void frame_collector::release()
{
    d_filled = 0;
    ++d_frame.number;
    d_frame.label = pmt::PMT_NIL;
    d_frame.tags.clear();
}

void frame_collector::drop()
{
    d_dropped += d_filled;
    release();
}

// Losses fall anywhere, so one length over and over means a wrong setting.
void frame_collector::cut_short()
{
    d_alike = d_filled == d_short_length ? d_alike + 1 : 1;
    d_short_length = d_filled;
    if (d_alike == 3 && !std::exchange(d_warned, true))
        logger(d_block.name())
            .warn("frames of {} items keep arriving on input {} and are dropped, since a "
                  "frame here has {}: do both ends have the same code, length, type and "
                  "packing?",
                  d_filled, d_ports[0], d_frame_items);
    drop();
}

void frame_collector::pad()
{
    for (std::size_t index = 0; index < d_ports.size(); ++index)
        std::fill(item(index, d_filled), item(index, d_frame_items), 0);
    d_filled = d_frame_items;
}

void frame_collector::restart()
{
    d_hunting = d_tagged;
    if (d_hunting && started() && !complete())
        drop();
}

int frame_collector::starved_port(int held) const
{
    int starved = -1;
    for (const int port : d_ports)
        if (const auto state = state_of(d_block, port); state.items <= held)
            starved = starved < 0 || state.done ? port : starved;
    return starved;
}

bool frame_collector::ended(int held) const
{
    return std::any_of(d_ports.begin(), d_ports.end(), [&](int port) {
        const auto state = state_of(d_block, port);
        return state.done && state.items <= held;
    });
}

} // namespace gr::jscc
