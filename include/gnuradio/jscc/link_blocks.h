// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/link.h>

/*!
 * \file
 * Each block takes a radio's samples with their `rx_time`, and gives bursts with a
 * `tx_time` and nothing between them. Messages come on the port `in` and leave on `out`;
 * one that finds the queue full goes to `refused`. The port `status` speaks ten times a
 * second. Connect the sink's `async_msgs` to the port of that name, so that late bursts
 * are counted.
 */

namespace gr::jscc {

//! A PDU's metadata has the `address`. The port `symbols` has some of the stations'
//! cells.
class JSCC_API link_hub : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_hub>;

    /*!
     * \param settings as for hub
     * \param options as for hub, with an input for each antenna
     * \param streams the addresses whose streams get an output each. Its tag
     * `jscc_stream` has the `session` and the `offset` wherever a run begins or resumes.
     * \param threads that decode, or 0 for one for each core
     */
    static sptr make(const link_settings& settings,
                     const hub_options& options = {},
                     const std::vector<int>& streams = {},
                     int threads = 0);

    virtual hub::sptr end() const = 0;
    virtual std::string summary() const = 0;
};

//! An optional second input takes its stream, which is flushed when it pauses.
class JSCC_API link_station : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_station>;

    //! It takes no more of its stream while \p max_backlog bytes are not confirmed; with
    //! 0, until its queue is full.
    static sptr make(int address, const link_settings& settings, int max_backlog = 0);

    virtual station::sptr end() const = 0;
    virtual std::string summary() const = 0;
};

} // namespace gr::jscc
