// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sensor_output.h"
#include "blocks/radio_time.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <fmt/format.h>

namespace gr::jscc {

double steps_at(sample_format format, const void* items, std::size_t index)
{
    if (format.type == sample_format::int16)
        return static_cast<const std::int16_t*>(items)[index];
    if (format.type == sample_format::int32)
        return static_cast<const std::int32_t*>(items)[index];
    return std::round(static_cast<const float*>(items)[index] / format.step);
}

void sensor_output::store(std::int32_t sample, void* items, std::size_t index) const
{
    if (d_format.type == sample_format::int16)
        static_cast<std::int16_t*>(items)[index] =
            std::int16_t(std::clamp(sample, INT16_MIN, INT16_MAX));
    else if (d_format.type == sample_format::int32)
        static_cast<std::int32_t*>(items)[index] = sample;
    else
        static_cast<float*>(items)[index] = float(sample * d_format.step);
}

void sensor_output::add(const std::vector<std::int32_t>& samples, int max_error)
{
    d_max_error = max_error;
    d_samples.insert(d_samples.end(), samples.begin(), samples.end());
}

void sensor_output::add(const sensor_gap& gap, bool is_at_end)
{
    gr::logger(d_block.name())
        .warn("sensor {} lacks {} samples after its first {}", d_port,
              gap.missing ? std::to_string(*gap.missing) : "an unknown number of",
              gap.position);
    const bool marks_last = is_at_end && gap.position > d_first + d_written;
    d_tags.emplace(gap.position - (marks_last ? 1 : 0),
                   std::pair("jscc_gap", gap.missing ? pmt::from_uint64(*gap.missing)
                                                     : pmt::PMT_NIL));
}

void sensor_output::add(const sensor_time& stamp)
{
    if (stamp.seconds >= 0 && stamp.seconds < 1e18)
        d_tags.emplace(
            stamp.position,
            std::pair("rx_time", radio_time().later_by(stamp.seconds).as_tuple()));
}

void sensor_output::forget_what_was_read()
{
    const auto buffer = d_block.detail() ? d_block.detail()->output(d_port) : nullptr;
    if (!buffer)
        return;
    const gr::thread::scoped_lock lock(*buffer->mutex());
    // A new buffer has had none of them.
    d_written = std::min<std::uint64_t>(d_written, buffer->nitems_written());
    std::size_t unread = d_written;
    for (std::size_t index = 0; index < buffer->nreaders(); ++index)
        unread = std::min(unread, buffer->nitems_written() -
                                      buffer->reader(index)->nitems_read());
    d_samples.erase(d_samples.begin(),
                    d_samples.begin() + std::ptrdiff_t(d_written - unread));
    d_first += d_written - unread;
    d_written = unread;
    d_tags.erase(d_tags.begin(), d_tags.lower_bound(d_first));
}

bool sensor_output::write(void* items, bool keeps_last, block_error& error)
{
    forget_what_was_read();
    std::size_t count = unwritten() - (keeps_last && unwritten() > 0 ? 1 : 0);
    const auto buffer = d_block.detail()->output(d_port);
    {
        // Once its reader has ended, a full buffer is what ends this block.
        const gr::thread::scoped_lock lock(*buffer->mutex());
        count = std::min<std::size_t>(
            count, std::max(buffer->space_available() - (buffer->done() ? 0 : 1), 0));
    }
    const std::uint64_t first = d_first + d_written,
                        offset = d_block.nitems_written(d_port);
    const auto add_tag = [&](std::uint64_t index, const char* key,
                             const pmt::pmt_t& value) {
        tag_t tag;
        tag.offset = offset + index;
        tag.key = pmt::mp(key);
        tag.value = value;
        d_block.detail()->add_item_tag(d_port, tag);
    };
    for (auto tag = d_tags.lower_bound(first); tag != d_tags.lower_bound(first + count);
         ++tag)
        add_tag(tag->first - first, tag->second.first, tag->second.second);
    for (std::size_t index = 0; index < count; ++index) {
        const std::int32_t sample = d_samples[d_written++];
        store(sample, items, index);
        if (std::abs(steps_at(d_format, items, index) - sample) <= d_max_error)
            continue;
        add_tag(index, "jscc_clipped", pmt::from_long(sample));
        if (error.error().empty())
            error.set_error(fmt::format(
                "sample {} of sensor {} is {} steps, which the output's type cannot hold",
                first + index, d_port, sample));
    }
    d_block.produce(d_port, int(count));
    return count > 0;
}

} // namespace gr::jscc
