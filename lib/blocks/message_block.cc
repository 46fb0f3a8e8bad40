// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/message_block.h"
#include "blocks/pdu.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <chrono>

namespace gr::jscc {

// A block that ends sends one `done` along each of its message connections, with no name,
// and only senders know their connections. So they are counted in GNU Radio's registry of
// blocks. That has no public list, but an explicit instantiation may name a private
// member.
std::map<std::string, block*>& registered_blocks();
gr::thread::mutex& registry_mutex();

template <auto Blocks, auto Mutex>
struct registry_access {
    friend std::map<std::string, block*>& registered_blocks()
    {
        return global_block_registry.*Blocks;
    }
    friend gr::thread::mutex& registry_mutex() { return global_block_registry.*Mutex; }
};
template struct registry_access<&block_registry::primitive_map, &block_registry::d_mutex>;

//! The scheduler marks a block as done only if it has streams.
static bool has_ended(const block_sptr& other)
{
    const block_detail_sptr detail = other ? other->detail() : nullptr;
    return !detail || detail->done() || (detail->noutputs() == 0 && other->finished());
}

message_block::message_block()
{
    // By default, the first upstream end would end this block, and drop what still waits.
    set_msg_handler(pmt::mp("system"), [this](const pmt::pmt_t&) { ++d_ended; });
    find_upstream_ends();
}

// A connection outlives its graph, and names are used again. Each start of a graph gives
// its blocks new details, so a sender whose detail is older than this block's is not
// running.
void message_block::find_upstream_ends()
{
    const bool has_new_detail = d_detail.lock() != detail();
    for (auto& [sender, is_running] : d_senders)
        is_running &= !has_new_detail;
    const auto before = std::exchange(d_senders, {});
    d_detail = detail();
    d_upstream_ends = 0;
    const gr::thread::scoped_lock lock(registry_mutex());
    for (const auto& [name, sender] : registered_blocks()) {
        const pmt::pmt_t ports =
            sender->detail() ? sender->message_ports_out() : pmt::PMT_NIL;
        for (std::size_t port = 0; port < pmt::length(ports); ++port) {
            pmt::pmt_t list = sender->message_subscribers(pmt::vector_ref(ports, port));
            for (; pmt::is_pair(list); list = pmt::cdr(list)) {
                if (!pmt::eq(pmt::caar(list), alias_pmt()))
                    continue;
                const auto known = before.find(sender->detail());
                const bool is_running =
                    known != before.end() ? known->second : detail() != nullptr;
                d_senders[sender->detail()] = is_running;
                d_upstream_ends += is_running ? 1 : 0;
            }
        }
    }
}

bool message_block::start()
{
    const bool has_run = std::exchange(d_has_run, true);
    find_upstream_ends();
    d_ended = 0;
    // Those that ended after this block did are of the last run.
    while (has_run && d_upstream_ends > 0 && delete_head_nowait(pmt::mp("system"))) {
    }
    // Or a source that has slept would be made to wait for the scheduler's own timer too.
    if (detail()->ninputs() == 0)
        set_blkd_input_timer_value(0);
    // unlock() empties a buffer of its history too.
    if (history() > 1 && detail()->input(0)->items_available() == 0) {
        const buffer_sptr buffer = detail()->input(0)->buffer();
        const gr::thread::scoped_lock lock(*buffer->mutex());
        detail()->set_input(0, buffer_add_reader(buffer, 1, detail()->input(0)->link()));
    }
    return true;
}

double message_block::now()
{
    return std::chrono::duration<double>(
               std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

void message_block::sleep_until(double deadline)
{
    // A buffer that is in use would hold up a neighbour that has nothing to write.
    block_detail& own = *detail();
    own.post_work_cleanup();
    {
        tpb_detail& state = own.d_tpb;
        const bool is_source = own.ninputs() == 0;
        const boost::posix_time::microseconds patience(
            std::lround(1e6 * std::clamp(deadline - now(), 0.0, 60.0)));
        gr::thread::scoped_lock lock(state.mutex);
        if (!(is_source ? state.output_changed : state.input_changed))
            (is_source ? state.output_cond : state.input_cond).timed_wait(lock, patience);
    }
    for (int port = 0; port < own.ninputs(); ++port)
        own.input(port)->buffer()->increment_active();
    for (int port = 0; port < own.noutputs(); ++port)
        own.output(port)->increment_active();
}

// After a call that writes nothing, the scheduler waits until no reader of any output is
// within its work(). A USRP Sink stays there until its burst is due, and a File Sink
// while its pipe is full.
int message_block::carry_on()
{
    detail()->d_produce_or |= 1;
    return WORK_CALLED_PRODUCE;
}

bool message_block::takes_messages(const char* port)
{
    constexpr std::size_t most_waiting = 64;
    bool has_reader = false;
    for (pmt::pmt_t list = message_subscribers(pmt::mp(port)); pmt::is_pair(list);
         list = pmt::cdr(list)) {
        const basic_block_sptr reader =
            global_block_registry.block_lookup(pmt::caar(list));
        if (has_ended(cast_to_block_sptr(reader))) {
            // It must neither hold up the others, nor gather their messages.
            while (reader->delete_head_nowait(pmt::cdar(list))) {
            }
        } else if (reader->nmsgs(pmt::cdar(list)) >= most_waiting) {
            return false;
        } else {
            has_reader = true;
        }
    }
    return has_reader;
}

bool message_block::upstream_has_ended()
{
    if (d_ended < std::max<std::size_t>(d_upstream_ends, 1))
        return false;
    return std::all_of(msg_queue.begin(), msg_queue.end(),
                       [](const auto& port) { return port.second.empty(); });
}

void message_block::on_pdu(
    const char* port, const std::function<void(const std::vector<std::uint8_t>&)>& take)
{
    message_port_register_in(pmt::mp(port));
    set_msg_handler(pmt::mp(port), [this, take](const pmt::pmt_t& pdu) {
        logging_refusals([&] { take(bytes_of(pdu)); });
    });
}

void message_block::logging_refusals(const std::function<void()>& step)
{
    try {
        step();
    } catch (const std::invalid_argument& refusal) {
        d_logger->warn("a message was dropped: {}", refusal.what());
    }
}

} // namespace gr::jscc
