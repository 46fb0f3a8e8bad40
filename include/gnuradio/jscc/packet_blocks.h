// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/radio.h>

namespace gr::jscc {

/*!
 * \brief Turns PDUs of 1 to 65,535 bytes on its port `in` into bursts for a radio.
 *
 * A burst is marked with `tx_sob`, `tx_eob` and `packet_len`, and there are no samples
 * between bursts. A PDU that has a `tx_time` gets a burst of its own, with that tag. A
 * PDU that is refused goes to the port `refused`, with the `reason` in its metadata.
 */
class JSCC_API packet_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_transmitter>;

    /*!
     * \param code for one user and uniform bits
     * \param address from 0 to 255, to tell senders apart
     * \param delay the seconds that a message may wait for its frame to fill
     * \param format as for the receiver
     * \param amplitude no sample is larger
     * \param queue_bytes more than this may not wait
     * \param pad_to zeros fill each burst to a multiple of so many samples
     */
    static sptr make(const code::sptr& code,
                     int address = 0,
                     double delay = 0.02,
                     const radio_format& format = {},
                     double amplitude = 0.9,
                     std::size_t queue_bytes = 1 << 22,
                     int pad_to = 0);

    //! Messages that have left whole.
    virtual std::uint64_t messages() const = 0;
    virtual std::uint64_t refused_messages() const = 0;
    virtual std::uint64_t frames() const = 0;
};

/*!
 * \brief Finds bursts in a radio's samples, and puts out their verified messages on
 * `out`.
 *
 * A PDU's metadata holds `address`, `session`, `number`, `snr_db`, `carrier_offset` and,
 * if the radio gave its rate and time, `carrier_offset_hz` and `rx_time`. Those are of
 * the frame that completed the message. The port `status` has the counts, and the
 * `faults` that keep messages from arriving.
 */
class JSCC_API packet_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_receiver>;

    static sptr make(const code::sptr& code, const radio_format& format = {});

    virtual std::uint64_t messages() const = 0;
    //! A message counts as lost once a later one of its sender has arrived.
    virtual std::uint64_t lost_messages() const = 0;
    virtual std::uint64_t frames() const = 0;
    //! Frames that were found, but did not decode.
    virtual std::uint64_t failed_frames() const = 0;
    //! New sessions at addresses that had one.
    virtual std::uint64_t restarts() const = 0;
    //! A line for a display, with those faults.
    virtual std::string summary() const = 0;
};

//! Lets several packet_transmitters take turns at one radio, a whole burst at a time.
class JSCC_API burst_mux : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_mux>;

    static sptr make(int inputs);
};

} // namespace gr::jscc
