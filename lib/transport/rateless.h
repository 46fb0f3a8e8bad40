// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Hybrid ARQ for RCM: a frame goes in increments until the receiver confirms it. Only
// frames that the receiver has queued for its user are confirmed, so always those up to a
// number.
#include "transport/sequence.h"
#include "transport/session.h"

#include <gnuradio/jscc/incremental_decoder.h>

#include <any>
#include <deque>

namespace gr::jscc::transport {

constexpr std::uint64_t most_frames_in_flight = 16;

struct increment_id {
    session_id session;
    std::uint64_t oldest; //!< The first frame that is not confirmed.
    std::uint64_t lag;    //!< How far this one is behind it in the sequence.
    std::uint64_t offset; //!< Its first symbol.
    std::uint64_t modulus = 1ULL << 48; //!< Frame numbers are known modulo this.

    //! As an air frame's number, of 48 bits. docs/rcm.md has the fields.
    std::uint64_t to_air(int increment) const;
    static increment_id from_air(std::uint64_t number, int increment);
};

//! Throws unless frames of \p code can go in increments of so many symbols.
void require_increments(const code& code, int increment, bool on_air = false);

struct rateless_answer {
    session_id session;
    session_id receiver;     //!< The run of the receiver.
    std::uint64_t sequence;  //!< The frame that it is about.
    std::uint64_t confirmed; //!< All frames before this one.
    std::uint64_t modulus;
    std::uint64_t offset; //!< The symbol that is wanted next.
    bool ok;  //!< The frame is decoded, but may have to wait for an earlier one.
    bool gap; //!< The increment was not the one that was wanted.
};

class rateless_sender
{
public:
    struct increment {
        increment_id id;
        std::vector<float> symbols;
        std::any label; //!< Of its frame.
    };

    rateless_sender(int increment,
                    int window,
                    double timeout,
                    session_id session = new_session());

    std::size_t in_flight() const { return d_frames.size(); }
    bool has_room() const { return in_flight() < d_window; }
    void add(std::vector<float> symbols, std::any label = {});

    //! When the next increment is due.
    double deadline() const;
    //! From the frame that has been due longest; nothing before the deadline.
    std::optional<increment> next_increment(double now);
    void hear(const rateless_answer& answer, double now);

    std::uint64_t confirmed() const { return d_oldest; }
    //! Of the receiver.
    std::uint64_t restarts() const { return d_restarts; }

private:
    struct frame {
        std::vector<float> symbols;
        std::any label;
        std::size_t offset = 0;
        double due = -never;
    };

    std::size_t d_increment, d_window;
    double d_timeout;
    session_id d_session;
    session_table<bool> d_receivers;
    std::deque<frame> d_frames;
    std::uint64_t d_oldest = 0, d_restarts = 0;
};

class rateless_receiver
{
public:
    struct delivery {
        frame result;
        std::any label{};          //!< Of its first increment.
        std::uint64_t symbols = 0; //!< Received for it, useful or not.
        std::uint64_t sequence = 0;
        std::uint64_t missed =
            0;                  //!< Frames just before it that went to another receiver.
        bool restarted = false; //!< It is of another run of the sender than the last.
    };

    rateless_receiver(const code::sptr& code,
                      const decoder_options& options,
                      session_id session = new_session());

    //! No answer goes to a late run, or while the queue is full.
    std::optional<rateless_answer>
    add(const increment_id& id, reception samples, const std::any& label = {});
    bool has_frames() const { return !d_queue.empty(); }
    //! The oldest frame in the queue.
    delivery take();

private:
    struct open_frame {
        incremental_decoder decoder;
        delivery so_far;
    };

    open_frame& open(std::uint64_t sequence);
    void decode(sequence_window<delivery>& window,
                reception samples,
                const std::any& label,
                rateless_answer& answer);

    code::sptr d_code;
    decoder_options d_options;
    session_id d_session;
    session_table<sequence_window<delivery>> d_runs;
    std::map<std::uint64_t, open_frame> d_open; // of the current run
    std::vector<incremental_decoder> d_spares;
    std::deque<delivery> d_queue;
    bool d_restarted = false;
};

} // namespace gr::jscc::transport
