// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_tags.h"

#include "blocks/radio_time.h"
#include <gnuradio/block_detail.h>

#include <cmath>

namespace gr::jscc {
namespace {

//! So many wait at most, while no frame comes.
constexpr std::size_t most_tags = 4096;

bool has_key(const tag_t& tag, const char* key)
{
    return pmt::eq(tag.key, pmt::intern(key));
}

bool is_time(const tag_t& tag) { return has_key(tag, "rx_time") && time_in(tag.value); }

} // namespace

void sample_tags::collect(gr::block& block, int count)
{
    const std::uint64_t first = block.nitems_read(0);
    std::vector<tag_t> tags;
    block.detail()->get_tags_in_range(tags, 0, first, first + count, block.unique_id());
    for (auto& tag : tags) {
        tag.offset += d_samples - first;
        add(tag);
    }
    d_samples += count;
}

void sample_tags::add(tag_t tag)
{
    if (is_frame_tag(tag))
        return;
    if (is_length_tag(tag, 0))
        tag.value = frame_length();
    if (has_key(tag, "rx_rate") &&
        (pmt::is_real(tag.value) || pmt::is_integer(tag.value)))
        d_rate = pmt::to_double(tag.value);
    if (d_tags.size() == most_tags) {
        if (is_time(d_tags.front()))
            d_time = d_tags.front();
        d_tags.pop_front();
    }
    d_tags.push_back(std::move(tag));
}

std::vector<tag_t> sample_tags::take(double position, std::size_t samples)
{
    // The position is an estimate, so a tag counts for the nearest sample.
    const double first = std::max(position, 0.0) + 0.5;
    const double end = position + double(samples) - 0.5;
    std::vector<tag_t> taken;
    std::optional<tag_t> at_start = d_time;
    for (; !d_tags.empty() && double(d_tags.front().offset) < end; d_tags.pop_front()) {
        const tag_t& tag = d_tags.front();
        if (!is_time(tag) || !(d_rate > 0)) {
            taken.push_back(tag);
            continue;
        }
        d_time = tag;
        if (double(tag.offset) < first || !at_start)
            at_start = tag;
    }
    if (at_start && d_rate > 0) {
        const double since = std::max(position, 0.0) - double(at_start->offset);
        at_start->value = time_in(at_start->value)->later_by(since / d_rate).as_tuple();
        taken.push_back(*at_start);
    }
    return taken;
}

} // namespace gr::jscc
