// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/output_group.h"
#include "blocks/stream_format.h"
#include <gnuradio/jscc/correlated_source.h>

#include <mutex>

namespace gr::jscc {
namespace {

class correlated_source_impl final : public correlated_source
{
public:
    correlated_source_impl(const code::sptr& code,
                           const std::optional<source_model>& source,
                           std::uint64_t seed,
                           std::int64_t frames,
                           bool packed,
                           bool merged)
        : gr::sync_block("jscc_correlated_source",
                         ports(0, 0),
                         ports(merged ? 1 : code->users(), 1)),
          d_code(code), d_seed(seed), d_frames(frames), d_packed(packed),
          d_streams(*code, packed, merged), d_source(source.value_or(code->source()))
    {
        code->check_source(d_source);
        require(frames >= 0, "frames is {}, but must be at least 0 (0: no end)", frames);
        for (const int items : d_streams.items)
            d_outputs.emplace_back(*this, int(d_outputs.size()), items);
    }

    void set_source(const source_model& source) override
    {
        d_code->check_source(source);
        const std::lock_guard lock(d_mutex);
        d_source = source;
    }

    source_model source() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_source;
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        if (d_outputs.idle()) {
            if (d_frames != 0 && d_next == d_frames)
                return WORK_DONE;
            begin_frame();
        }
        return d_outputs.emit(*this, room, outputs);
    }

private:
    void begin_frame()
    {
        const auto bits = d_code->draw_bits(source(), d_seed, d_next);
        const pmt::pmt_t label = frame_label(d_next++);
        std::uint8_t* out = nullptr;
        for (std::size_t user = 0; user < bits.size(); ++user) {
            if (d_streams.first_item[user] == 0)
                out = d_outputs[user].begin<std::uint8_t>(label);
            write_payload(bits[user], d_packed, out + d_streams.first_item[user]);
        }
    }

    code::sptr d_code;
    std::uint64_t d_seed;
    std::uint64_t d_frames;
    bool d_packed;
    payload_streams d_streams;
    std::uint64_t d_next = 0;
    output_group d_outputs;
    mutable std::mutex d_mutex;
    source_model d_source;
};

} // namespace

correlated_source::sptr correlated_source::make(const code::sptr& code,
                                                const std::optional<source_model>& source,
                                                std::uint64_t seed,
                                                std::int64_t frames,
                                                bool packed,
                                                bool merged)
{
    checked(code);
    return gnuradio::make_block_sptr<correlated_source_impl>(code, source, seed, frames,
                                                             packed, merged);
}

} // namespace gr::jscc
