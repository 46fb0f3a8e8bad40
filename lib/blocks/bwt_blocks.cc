// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_by_frame.h"
#include "blocks/stream_format.h"
#include "codes/bwt/index.h"
#include <gnuradio/jscc/bwt.h>
#include <gnuradio/jscc/bwt_blocks.h>

namespace gr::jscc {
namespace {

const pmt::pmt_t& index_key()
{
    static const pmt::pmt_t key = pmt::intern("bwt_index");
    return key;
}

//! What both directions share.
template <typename Interface>
class transformer : public frame_by_frame<Interface>
{
public:
    std::uint64_t blocks() const override { return this->d_frames; }
    std::uint64_t dropped_items() const override
    {
        return this->d_inputs.dropped_items();
    }

protected:
    void set_up(const bwt_format& format, bool forward)
    {
        require_range("length", format.length, 1, code::max_frame);
        d_length = format.length;
        d_index = { format.length, format.bits ? 1 : 8 };
        d_in_stream = format.index_in_stream;
        d_header = d_in_stream ? d_index.count() : 0;
        this->set_frame_items(d_length + (forward ? 0 : d_header),
                              d_length + (forward ? d_header : 0));
    }

    //! A frame may hold several blocks, and its verdict covers them all.
    bool came_ok(const collected_frame& input)
    {
        if (!pmt::is_null(input.label))
            d_condemned = pmt::eq(entry(input.label, "ok"), pmt::PMT_F);
        return !d_condemned;
    }

    bool d_condemned = false;
    int d_length = 0, d_header = 0;
    bool d_in_stream = false;
    index_digits d_index{ 1, 1 };
};

class forward_impl final : public transformer<bwt_forward>
{
public:
    explicit forward_impl(const bwt_format& format)
        : gr::block("jscc_bwt_forward", ports(1, 1), ports(1, 1))
    {
        set_up(format, true);
    }

private:
    void convert(const collected_frame& input, frame_emitter& output) override
    {
        const auto* items = input.items<std::uint8_t>();
        const bwt_block block = bwt({ items, items + d_length });
        auto tags = input.tags;
        if (!d_in_stream) {
            tags.emplace_back().key = index_key();
            tags.back().value = pmt::from_long(block.index);
        }
        const pmt::pmt_t label = frame_label(input.number);
        auto* out = output.begin<std::uint8_t>(
            came_ok(input) ? label : with(label, "ok", pmt::PMT_F), tags);
        if (d_in_stream)
            d_index.write(block.index, out);
        std::copy(block.symbols.begin(), block.symbols.end(), out + d_header);
    }
};

class inverse_impl final : public transformer<bwt_inverse>
{
public:
    explicit inverse_impl(const bwt_format& format)
        : gr::block("jscc_bwt_inverse", ports(1, 1), ports(1, 1))
    {
        set_up(format, false);
    }

    std::uint64_t failed_blocks() const override { return d_failed; }

private:
    void convert(const collected_frame& input, frame_emitter& output) override
    {
        const auto* items = input.items<std::uint8_t>();
        bwt_block block{ { items + d_header, items + d_header + d_length },
                         d_in_stream ? d_index.read(items) : 0 };
        // Any earlier index is that of an outer transform.
        auto others = input.tags;
        const auto own =
            std::find_if(others.rbegin(), others.rend(),
                         [](const tag_t& tag) { return pmt::eq(tag.key, index_key()); });
        if (!d_in_stream && own != others.rend()) {
            block.index = pmt::is_integer(own->value) ? pmt::to_long(own->value) : 0;
            others.erase(own.base() - 1);
        }
        auto symbols = inverse_bwt(block);
        const bool ok = came_ok(input) && symbols;
        d_failed += ok ? 0 : 1;
        auto* out = output.begin<std::uint8_t>(
            with(frame_label(input.number), "ok", pmt::from_bool(ok)), others);
        if (symbols)
            std::copy(symbols->begin(), symbols->end(), out);
        else
            std::fill_n(out, d_length, 0);
    }

    std::atomic<std::uint64_t> d_failed = 0;
};

} // namespace

bwt_forward::sptr bwt_forward::make(const bwt_format& format)
{
    return gnuradio::make_block_sptr<forward_impl>(format);
}

bwt_inverse::sptr bwt_inverse::make(const bwt_format& format)
{
    return gnuradio::make_block_sptr<inverse_impl>(format);
}

} // namespace gr::jscc
