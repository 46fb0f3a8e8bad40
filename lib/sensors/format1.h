// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/arq.h"
#include "transport/format1.h"

namespace gr::jscc::sensors {

//! Stands between the receiver and a sensor of format 1, which has no sessions.
class format1_reader
{
public:
    static bool takes(const bytes& received)
    {
        return !received.empty() && received[0] >> 6 == 1;
    }

    packet read(const bytes& received, const arq& link);
    //! The reply to a first frame that is a late packet or a restart with the same
    //! samples. It makes a sensor that has restarted begin with another salt.
    std::optional<bytes> challenge(const packet& heard);
    static bytes write(const reply& sent, const arq& link);

private:
    transport::session_table<transport::format1::session_guess> d_salts;
    transport::session_table<bool> d_first_frames; // by their CRCs
    bool d_has_answered = false;
};

} // namespace gr::jscc::sensors
