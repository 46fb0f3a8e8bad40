// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

/*!
 * \file
 * Distributed compression of integer samples. Packets and replies may be lost, repeated
 * or reordered; their transport should discard damaged ones. Use each object from one
 * thread at a time.
 */

namespace gr::jscc {

using sensor_packet = std::vector<std::uint8_t>;
constexpr int max_sensors = 64;
constexpr double default_packet_cost = 16;

//! How a sensor's samples are made into packets.
struct sensor_packing {
    //! The seconds for which a sample may wait for its frame to fill. 0 is no limit.
    double max_delay = 0;
    //! In bytes, from 50 on, for the replies too. 0 is no limit.
    int max_packet = 0;
    int frames_per_packet = 1; //!< Up to 16.
};

//! One sensor. It sees only its own samples, and the replies to it.
class JSCC_API sensor_encoder
{
public:
    using packets = std::vector<sensor_packet>;

    //! No sample arrives more than \p max_error off. With no \p feedback it compresses
    //! alone. \p session names this run: leave it random, but for a simulation that must
    //! repeat.
    explicit sensor_encoder(int sensor,
                            int max_error = 0,
                            bool feedback = true,
                            std::optional<std::uint32_t> session = std::nullopt,
                            const sensor_packing& packing = {});
    ~sensor_encoder();

    //! \p time is that of the first of them, in seconds. A frame carries its first such
    //! stamp.
    packets push(const std::vector<std::int32_t>& samples,
                 std::optional<double> time = std::nullopt);
    //! Sends all that it holds, as a short frame.
    packets flush();
    //! For max_delay: tell it the time after each push, and at its deadline.
    packets tick(double now);
    //! Infinite while no sample waits.
    double deadline() const;
    //! A reply to another sensor is ignored, and one that is malformed is refused.
    packets receive(const sensor_packet& reply);
    //! Ends the stream, with a short last frame.
    packets finish();
    //! After a silence: asks again about what has had no answer.
    packets retry();
    //! Asks for a confirmation, which otherwise comes every 32 frames. The receiver gives
    //! it once the other sensors have come as far, so it paces a sensor that reads a
    //! file.
    packets ask_to_confirm();

    //! Samples that the receiver has not confirmed. They are kept until it has.
    std::size_t backlog() const;
    //! True once the stream has ended and nothing more is to be sent.
    bool done() const;

private:
    class state;
    std::unique_ptr<state> d_state;
};

struct sensor_reply {
    int sensor;
    sensor_packet bytes;
};

//! A break in a sensor's samples.
struct sensor_gap {
    std::uint64_t position;               //!< How many samples were delivered before it.
    std::optional<std::uint64_t> missing; //!< Unknown where the sensor has restarted.
};

//! The time of one of a sensor's samples.
struct sensor_time {
    std::uint64_t position; //!< How many samples were delivered before it.
    double seconds;
};

struct sensor_status {
    std::uint64_t samples = 0; //!< Verified.
    std::uint64_t frames = 0;
    std::uint64_t joint_frames = 0; //!< Decoded with the help of other sensors.
    std::uint64_t packets = 0;
    std::uint64_t bytes = 0; //!< Of all its packets, repeated ones too.
    std::uint64_t reply_bytes = 0;
    int max_error = 0;
    bool ended = false;             //!< Its last frame has come.
    std::uint64_t lost_samples = 0; //!< In its gaps.
    std::uint64_t restarts = 0;
    std::uint64_t replies = 0;
    //! What its frames would have taken alone, each with a header of two bytes.
    std::uint64_t intra_bytes = 0;
};

//! The receiver. It decodes each sensor with the help of those with lower numbers.
class JSCC_API sensor_decoder
{
public:
    //! While \p capacity samples of a sensor wait to be pulled, no more are confirmed.
    //! It plans as if each packet and reply cost \p packet_cost bytes more.
    explicit sensor_decoder(int sensors,
                            std::size_t capacity = SIZE_MAX,
                            double packet_cost = default_packet_cost);
    ~sensor_decoder();

    //! A packet that is malformed, or of an unknown sensor, is refused and changes
    //! nothing.
    std::vector<sensor_reply> receive(const sensor_packet& packet);
    //! What has been verified since the last call, in order.
    std::vector<std::int32_t> pull(int sensor);
    //! The replies that a pull() has made room for.
    std::vector<sensor_reply> requests();
    //! Those found since the last call.
    std::vector<sensor_gap> gaps(int sensor);
    //! The stamps that have come since the last call.
    std::vector<sensor_time> times(int sensor);
    //! For sensors with no feedback: waits no longer for packets that are missing.
    void flush();

    int sensors() const;
    sensor_status status(int sensor) const;

private:
    class state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::jscc
