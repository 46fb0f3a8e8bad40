// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Reads the first formats of messages and of increments, which have no session or 4 bits
// of one.
#include "transport/messages.h"
#include "transport/rateless.h"

namespace gr::jscc::transport::format1 {

//! Gives a sender's frames a session: a new one where their numbers begin again.
class session_guess
{
public:
    //! \p fingerprint tells a frame that is repeated from another one with its number.
    session_id of(std::uint64_t number, std::uint32_t fingerprint);
    void restart();
    std::uint64_t highest() const
    {
        return d_recent.empty() ? 0 : d_recent.rbegin()->first;
    }

private:
    session_id d_session = 0;
    std::map<std::uint64_t, std::uint32_t> d_recent;
};

class message_reader
{
public:
    //! Nothing for a frame of a later format.
    std::optional<message_frame>
    read(int address, std::uint64_t count, const byte_vector& payload);

private:
    std::map<int, session_guess> d_senders;
};

//! From the 24 bits of an air frame's number.
increment_id increment_of(std::uint64_t number, int increment);

} // namespace gr::jscc::transport::format1
