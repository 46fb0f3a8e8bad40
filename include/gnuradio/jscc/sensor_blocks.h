// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/sensor_link.h>

namespace gr::jscc {

//! The items of a stream of samples. Floats are rounded to multiples of a step.
struct sample_format {
    enum types { int16, int32, float32 } type = float32;
    double step = 1;
};

/*!
 * \brief A sensor_encoder. Samples in; PDUs on `out`; replies on `replies`.
 *
 * With feedback, a source that runs ahead is held to the pace of the confirmations. An
 * `rx_time` tag travels with its sample.
 */
class JSCC_API sensor_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sensor_transmitter>;

    //! \p max_error is in steps. It retries after \p timeout seconds with no reply.
    static sptr make(int sensor,
                     sample_format format = {},
                     int max_error = 0,
                     bool feedback = true,
                     double timeout = 0.5,
                     const sensor_packing& packing = {});

    //! Why it has ended the flowgraph, or an empty string.
    virtual std::string error() const = 0;
};

/*!
 * \brief A sensor_decoder. PDUs on `in`; a stream per sensor; messages on `replies` and
 * `status`.
 *
 * The first sample after a break has a `jscc_gap` tag, or the last sample if none
 * follows. The streams end when all sensors have, or all that send it PDUs.
 */
class JSCC_API sensor_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sensor_receiver>;

    static sptr make(int sensors,
                     sample_format format = {},
                     double packet_cost = default_packet_cost);

    //! Of all packets so far, per verified sample.
    virtual double bits_per_sample() const = 0;
    //! Names the first sample that its type could not hold. Each has a `jscc_clipped`
    //! tag.
    virtual std::string error() const = 0;
};

} // namespace gr::jscc
