// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_collector.h"
#include "blocks/message_block.h"
#include "blocks/stream_format.h"
#include "transport/messages.h"

#include <gnuradio/jscc/packet_blocks.h>

namespace gr::jscc {
namespace {

class burst_mux_impl final : public burst_mux, public message_block
{
public:
    explicit burst_mux_impl(int inputs)
        : gr::block("jscc_burst_mux",
                    ports(inputs, sizeof(gr_complex)),
                    ports(1, sizeof(gr_complex)))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    // Between bursts any input may be next, and the scheduler can only wait for all.
    void forecast(int /*room*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        required[d_port] = d_in_burst && !input_ended(*this, d_port) ? 1 : 0;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        d_in_burst &= !input_ended(*this, d_port);
        bool all_ended = !d_in_burst;
        for (std::size_t tried = 0; tried < inputs.size() && !d_in_burst; ++tried) {
            d_port = (d_port + 1) % int(inputs.size());
            d_in_burst = available[d_port] > 0;
            all_ended &= input_ended(*this, d_port);
        }
        if (!d_in_burst) {
            sleep_until(all_ended ? 0 : transport::never);
            return all_ended ? WORK_DONE : 0;
        }

        int count = std::min(room, available[d_port]);
        std::vector<tag_t> tags;
        get_tags_in_window(tags, d_port, 0, count, pmt::mp("tx_eob"));
        if (!tags.empty()) {
            count = int(tags[0].offset - nitems_read(d_port)) + 1;
            d_in_burst = false;
        }
        get_tags_in_window(tags, d_port, 0, count);
        for (tag_t& tag : tags) {
            tag.offset += nitems_written(0) - nitems_read(d_port);
            add_item_tag(0, tag);
        }
        std::copy_n(static_cast<const gr_complex*>(inputs[d_port]), count,
                    static_cast<gr_complex*>(outputs[0]));
        consume(d_port, count);
        return count;
    }

private:
    int d_port = 0;
    bool d_in_burst = false;
};

} // namespace

burst_mux::sptr burst_mux::make(int inputs)
{
    require_range("inputs", inputs, 1, transport::addresses);
    return gnuradio::make_block_sptr<burst_mux_impl>(inputs);
}

} // namespace gr::jscc
