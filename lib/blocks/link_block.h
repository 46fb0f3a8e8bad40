// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/message_block.h"
#include "blocks/radio_time.h"

#include <gnuradio/jscc/link.h>

#include <boost/asio/thread_pool.hpp>

#include <deque>

namespace gr::jscc {

//! The radio's side of a hub's or a station's block: time stamps, bursts and threads.
class link_block : public message_block
{
public:
    bool start() override;
    bool stop() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    link_block(std::shared_ptr<link_end> end, int threads);

    //! False if the queue is full.
    virtual bool send(const pmt::pmt_t& about, const byte_vector& message) = 0;
    //! Moves messages and streams between the ports and the end.
    virtual void serve(int room,
                       gr_vector_int& available,
                       gr_vector_const_void_star& inputs,
                       gr_vector_void_star& outputs) = 0;
    virtual void publish_status() = 0;

    //! What a stream may take of the scheduler's \p room.
    int room_on(int port, int room);
    //! Of the samples heard.
    double seconds() const { return double(d_heard) / d_end->settings().sample_rate; }
    static pmt::pmt_t to_message(int address, const link_status& status);
    static std::string to_text(const link_status& status);

private:
    void admit(const pmt::pmt_t& pdu);
    int take_time_tags(int count);
    void emit(int room, gr_complex* out);

    std::shared_ptr<link_end> d_end;
    int d_threads;
    std::optional<boost::asio::thread_pool> d_pool;
    std::int64_t d_heard = 0;
    //! The radio's time at a count of samples heard.
    std::optional<std::pair<radio_time, std::int64_t>> d_clock;
    std::deque<timed_burst> d_bursts;
    std::size_t d_sent = 0; // of the first burst
    double d_next_status = 0;
    std::uint64_t d_refused = 0;
};

} // namespace gr::jscc
