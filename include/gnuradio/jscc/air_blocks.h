// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/air.h>

namespace gr::jscc {

/*!
 * \brief Stands where a USRP Source would, with an output for each antenna.
 *
 * It never ends, and tags `rx_time`, `rx_rate` and `rx_freq` at each start. The air's
 * clock waits for the slowest source, so none loses samples.
 */
class JSCC_API air_source : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<air_source>;

    static sptr make(const air::sptr& air,
                     int radio,
                     int antennas = 1,
                     std::optional<double> frequency = {});
};

/*!
 * \brief Stands where a USRP Sink would, with an input for each antenna.
 *
 * It honours `tx_time`, `tx_sob`, `tx_eob` and the length tag, on its first input. A
 * burst with no time leaves when it comes, and a late one is dropped.
 */
class JSCC_API air_sink : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<air_sink>;
    static constexpr int default_buffer = 1 << 17;

    //! It takes up to \p buffer samples before their time.
    static sptr make(const air::sptr& air,
                     int radio,
                     int antennas = 1,
                     std::optional<double> frequency = {},
                     const std::string& length_tag = "packet_len",
                     int buffer = default_buffer);

    virtual std::uint64_t late_bursts() const = 0;
    //! Gaps within a burst: the clock waits a quarter of a second for its samples, and no
    //! more.
    virtual std::uint64_t underflows() const = 0;
};

} // namespace gr::jscc
