// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/testbed.h>

namespace gr::jscc {

/*!
 * \brief Turns one user's complex symbols into samples for a radio.
 *
 * For feedback, connect the receiver's message port `corrections` to this block's, or its
 * port `report` by way of any link that carries PDUs.
 */
class JSCC_API radio_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<radio_transmitter>;

    //! No sample is larger than \p amplitude.
    static sptr make(const code::sptr& code,
                     int user,
                     const radio_format& format = {},
                     double amplitude = 0.9);

    virtual std::uint64_t frames() const = 0;
    //! Real symbols that were above the code's peak and were cut to it; NaN becomes 0.
    virtual std::uint64_t clipped_symbols() const = 0;
};

/*!
 * \brief Finds the frames in one channel's samples, for a joint_decoder.
 *
 * Outputs: complex symbols and then, if has_gain_streams(code, format), each user's
 * gains. A frame's `jscc_frame` tag holds its link_state. Other tags move to the frame
 * that they lie in or before, and `rx_time` becomes the time of each frame's first
 * sample.
 */
class JSCC_API radio_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<radio_receiver>;

    static sptr
    make(const code::sptr& code, int channel = 0, const radio_format& format = {});

    virtual std::uint64_t frames() const = 0;
    //! Frames that are missing between those that were found, and a last one that was
    //! cut.
    virtual std::uint64_t lost_frames() const = 0;
    //! Of the latest frame.
    virtual link_state link() const = 0;
    //! What has lately kept frames from arriving, in sentences; or nothing.
    virtual std::string faults() const = 0;
};

//! Stands in for the radios and the room: each user's samples in, the receiver's out.
class JSCC_API testbed_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<testbed_channel>;

    //! The arguments are those of testbed.
    static sptr make(int users,
                     double snr_db,
                     double power,
                     const testbed_settings& settings,
                     std::uint64_t seed = 0,
                     int samples_per_symbol = 1);

    virtual void set_snr_db(double snr_db) = 0;
};

} // namespace gr::jscc
