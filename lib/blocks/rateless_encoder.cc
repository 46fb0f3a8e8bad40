// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_block.h"
#include "blocks/frame_emitter.h"
#include "blocks/payload_reader.h"
#include "blocks/pdu.h"
#include "blocks/rateless_protocol.h"

#include <chrono>
#include <deque>

namespace gr::jscc {
namespace {

using clock = std::chrono::steady_clock;

//! Encoders that are made in turn differ even in the bits that go on the air.
std::uint64_t new_session()
{
    static std::atomic<std::uint64_t> next =
        std::chrono::system_clock::now().time_since_epoch() /
        std::chrono::microseconds(1);
    return ++next;
}

class rateless_encoder_impl final : public frame_block<rateless_encoder>
{
public:
    rateless_encoder_impl(const code::sptr& code,
                          const rateless_format& format,
                          int window,
                          double timeout)
        : gr::block("jscc_rateless_encoder",
                    ports(1, 1),
                    ports(1, symbol_item_size(format.complex_symbols))),
          d_code(code), d_format(format), d_window(window),
          d_timeout(std::chrono::duration_cast<clock::duration>(
              std::chrono::duration<double>(timeout))),
          d_output(*this, 0, increment_items(code, format)),
          d_input(*this, { 0 }, payload_items(*code, 0, format.packed)),
          d_reader(format.packed, d_logger)
    {
        const std::size_t items = d_input.frame_items();
        declare_frames(items, code->symbols(0) / symbols_per_item(format.complex_symbols),
                       buffered_frames * items);
        message_port_register_in(ack_port());
        set_msg_handler(ack_port(), [this](const pmt::pmt_t& answer) { hear(answer); });
    }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t symbols() const override { return d_symbols; }

    std::string error() const override { return d_reader.error(); }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        required[0] = d_output.idle() && d_pending.empty() && !d_input.complete() &&
                              !(d_input.started() && d_input.ended())
                          ? 1
                          : 0;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        d_input.collect_and_consume(available, inputs);
        if (d_input.started() && !d_input.complete() && d_input.ended()) {
            d_input.drop();
            d_logger->warn("the stream ended within a frame, which was not sent");
        }
        if (d_input.complete() && d_pending.size() < d_window && !admit_frame())
            return WORK_DONE;
        if (d_output.idle() && !d_pending.empty() && !begin_increment())
            idle();
        return d_output.emit(room, outputs);
    }

private:
    struct pending_frame {
        std::uint64_t number;
        std::uint64_t sequence;
        std::vector<float> symbols;
        std::vector<tag_t> tags;
        std::size_t offset = 0;
        clock::time_point due{}; // when the next increment may go
        bool acknowledged = false;
    };

    void restart() override { d_input.restart(); }

    bool admit_frame()
    {
        const std::size_t count = d_code->source_bits(0);
        const std::uint8_t* bits = d_reader.read(d_input.frame(), 0, count);
        if (bits == nullptr)
            return false;
        d_pending.push_back({ d_input.frame().number, d_sequence,
                              d_code->encode(0, { bits, bits + count }),
                              d_input.frame().tags });
        ++d_sequence;
        d_input.release();
        return true;
    }

    //! From the frame that has been due longest; false if none is.
    bool begin_increment()
    {
        auto& next = *std::min_element(
            d_pending.begin(), d_pending.end(),
            [](const auto& one, const auto& other) { return one.due < other.due; });
        if (next.due > clock::now())
            return false;
        const auto label =
            with(increment_id{ d_session, next.sequence, next.offset }.added_to(
                     frame_label(next.number)),
                 "oldest", pmt::from_uint64(d_pending.front().sequence));
        auto* out = d_output.begin<float>(label, next.offset == 0 ? next.tags
                                                                  : std::vector<tag_t>());
        const std::size_t count =
            std::min<std::size_t>(d_format.increment, next.symbols.size() - next.offset);
        std::fill(std::copy_n(&next.symbols[next.offset], count, out),
                  out + d_format.increment, 0.0F);
        next.offset = (next.offset + count) % next.symbols.size();
        next.due = clock::now() + d_timeout;
        d_symbols += d_format.increment;
        return true;
    }

    void hear(const pmt::pmt_t& answer)
    {
        const auto id = increment_id::in(answer);
        if (!id || d_pending.empty())
            return;
        // An answer to an air frame knows only the lowest bits.
        const bool from_air = id->session < increment_id::sessions;
        const std::uint64_t session =
            from_air ? d_session % increment_id::sessions : d_session;
        std::uint64_t place = id->sequence - d_pending.front().sequence;
        place = from_air ? place % increment_id::sequences : place;
        if (id->session != session || place >= d_pending.size())
            return;
        auto& frame = d_pending[place];
        if (frame.acknowledged)
            return;
        if (pmt::eq(entry(answer, "ok"), pmt::PMT_T)) {
            frame.acknowledged = true;
            frame.due = clock::time_point::max();
            for (; !d_pending.empty() && d_pending.front().acknowledged; ++d_frames)
                d_pending.pop_front();
            return;
        }
        if (pmt::eq(entry(answer, "gap"), pmt::PMT_T) &&
            id->offset < frame.symbols.size())
            frame.offset = id->offset;
        if (id->offset == frame.offset) // Otherwise the answer is stale.
            frame.due = clock::now();
    }

    code::sptr d_code;
    rateless_format d_format;
    std::size_t d_window;
    clock::duration d_timeout;
    frame_emitter d_output;
    frame_collector d_input;
    payload_reader d_reader;
    const std::uint64_t d_session = new_session();
    std::uint64_t d_sequence = 0;
    std::deque<pending_frame> d_pending;
    std::atomic<std::uint64_t> d_frames = 0;
    std::atomic<std::uint64_t> d_symbols = 0;
};

} // namespace

rateless_encoder::sptr rateless_encoder::make(const code::sptr& code,
                                              const rateless_format& format,
                                              int window,
                                              double timeout)
{
    require_range("window", window, 1, max_window);
    require_range("timeout", timeout, 0, 3600);
    return gnuradio::make_block_sptr<rateless_encoder_impl>(code, format, window,
                                                            timeout);
}

} // namespace gr::jscc
