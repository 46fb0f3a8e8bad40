// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Hybrid ARQ for rateless-ldpc, led by the receiver. It fills one slot after another with
// a frame of each user, in rounds of requests. Where signals add it cannot see who sent
// what, so it confirms a frame by its slot and its CRC.
#include "transport/sequence.h"
#include "transport/session.h"

#include <gnuradio/jscc/rateless_ldpc.h>

#include <any>

namespace gr::jscc::transport {

struct round_id {
    session_id receiver;
    //! It rises with each call, also a repeated one, since channels pair their users'
    //! increments by it.
    std::uint64_t round;
};

//! What one user is told in a round.
struct harq_call {
    round_id id;
    std::uint64_t slot; //!< From 1.
    harq_request request;
    std::uint64_t confirmed_slot; //!< The last that took a frame of this user, or 0.
    std::uint32_t confirmed_crc;
};

class harq_sender
{
public:
    harq_sender(code::sptr code, int user);

    bool has_frame() const { return d_payload.has_value(); }
    void add(bit_vector payload);
    void hear(const harq_call& call);

    struct increment {
        round_id id;
        std::vector<std::complex<float>> symbols;
    };
    //! The answer to the last call, once, and as soon as there is a frame.
    std::optional<increment> next_increment();

    std::uint64_t confirmed() const { return d_confirmed; }
    //! Of the receiver.
    std::uint64_t restarts() const { return d_restarts; }

private:
    code::sptr d_code;
    int d_user;
    std::optional<bit_vector> d_payload;
    std::optional<harq_call> d_call;
    session_table<std::uint64_t> d_rounds; //!< The latest of each run of the receiver.
    //! For each run that this frame went to, the first slot in which it did.
    std::map<session_id, std::uint64_t> d_first_slots;
    std::uint64_t d_confirmed = 0, d_restarts = 0;
};

class harq_receiver
{
public:
    struct delivery {
        frame result; //!< Users who are not ok get another slot.
        std::uint64_t slot = 0, symbols = 0;
        std::vector<std::any> labels; //!< Of each channel's first increment.
        double limit = 0;             //!< On the rate, with Gaussian symbols.
    };

    //! \p gains has one for each user.
    harq_receiver(const code::sptr& code,
                  const decoder_options& options,
                  std::vector<std::complex<float>> gains,
                  double timeout,
                  session_id session = new_session());

    void add(int channel, round_id id, reception samples, std::any label = {});
    //! Nothing more will come on it.
    void close(int channel) { d_channels[channel].is_awaited = false; }

    //! Decodes what has come, and gives a call for each user if they are due.
    std::vector<harq_call> calls(double now);
    double deadline() const { return d_delivery ? never : d_deadline; }
    //! The calls that confirm it wait until it has been taken.
    std::optional<delivery> take() { return std::exchange(d_delivery, std::nullopt); }

private:
    struct channel_state {
        reception answer;
        bool is_awaited = true;
        double variance = NAN;
    };

    bool is_asked(int channel) const;
    bool has_all_answers() const;
    void decode();
    void end_slot();
    void plan();

    code::sptr d_code;
    harq_decoder d_decoder;
    std::vector<std::complex<float>> d_gains;
    double d_timeout, d_deadline = -never;
    std::vector<channel_state> d_channels;
    std::vector<harq_call> d_calls;
    delivery d_open;
    int d_rounds = 0;
    std::uint64_t d_first_call = 0; // the round that first made the present requests
    std::optional<delivery> d_delivery;
};

} // namespace gr::jscc::transport
