// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::jscc {

/*!
 * A block that runs a protocol. It sleeps until a message or a deadline, knows when all
 * that send it messages have ended, and can be stopped, started and run again.
 */
class message_block : virtual public gr::block
{
public:
    bool start() override;

protected:
    message_block();

    //! In seconds, for a protocol.
    static double now();
    //! Within general_work(), whose buffers must not be used afterwards. It also wakes if
    //! an input, or with none an output, has changed.
    void sleep_until(double deadline);

    //! What general_work() returns once it has called produce(), or has nothing to write.
    int carry_on();
    //! True if a running block is connected to \p port, and none has many messages
    //! waiting.
    bool takes_messages(const char* port);

    //! True if all upstream ends have ended, and each of their messages has been handled.
    bool upstream_has_ended();

    //! Gives the bytes of each PDU on \p port to \p take. What it refuses is logged.
    void on_pdu(const char* port,
                const std::function<void(const std::vector<std::uint8_t>&)>& take);
    void logging_refusals(const std::function<void()>& step);

    //! For a sink, which the scheduler calls only while it has input. The item of history
    //! is always there, and is no input.
    void keep_sink_awake() { set_history(2); }

private:
    void find_upstream_ends();

    std::weak_ptr<block_detail> d_detail;
    std::map<std::weak_ptr<block_detail>, bool, std::owner_less<>>
        d_senders; // true if running
    std::size_t d_upstream_ends = 0, d_ended = 0;
    bool d_has_run = false;
};

} // namespace gr::jscc
