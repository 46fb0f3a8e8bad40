// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pdu.h"
#include <gnuradio/jscc/sensor_blocks.h>

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <chrono>
#include <deque>

namespace gr::jscc {
namespace {

using clock = std::chrono::steady_clock;
constexpr int frame_samples = 1024;

io_signature::sptr streams(int count, sample_format format)
{
    require(format.step > 0 && std::isfinite(format.step),
            "step is {}, but must be above 0", format.step);
    require(format.step == 1 || format.type == sample_format::float32,
            "only floats have a step");
    return io_signature::make(count, count, format.type == sample_format::int16 ? 2 : 4);
}

pmt::pmt_t to_pdu(int sensor, const sensor_packet& packet)
{
    const auto about =
        pmt::dict_add(pmt::make_dict(), pmt::mp("sensor"), pmt::from_long(sensor));
    return make_pdu(about, packet);
}

//! Calls \p take with a PDU's bytes. What is refused is logged and dropped.
template <typename Take>
void with_bytes(const pmt::pmt_t& pdu, gr::logger& logger, Take take)
{
    try {
        take(bytes_of(pdu));
    } catch (const std::invalid_argument& refusal) {
        logger.warn("a message was dropped: {}", refusal.what());
    }
}

class sensor_transmitter_impl final : public sensor_transmitter
{
public:
    sensor_transmitter_impl(
        int sensor, sample_format format, int max_error, bool feedback, double timeout)
        : gr::block(
              "jscc_sensor_transmitter", streams(1, format), io_signature::make(0, 0, 0)),
          d_sensor(sensor), d_format(format), d_timeout(timeout),
          d_encoder(sensor, max_error, feedback)
    {
        require_range("timeout", timeout, 1e-3, 1e6);
        message_port_register_out(pmt::mp("out"));
        message_port_register_in(pmt::mp("replies"));
        set_msg_handler(pmt::mp("replies"), [this](const pmt::pmt_t& pdu) {
            with_bytes(pdu, *d_logger,
                       [this](const auto& reply) { send(d_encoder.receive(reply)); });
        });
    }

    std::string error() const override { return d_failed ? d_error : ""; }

    void forecast(int /*room*/, gr_vector_int& required) override { required[0] = 1; }

    // One item stays in the buffer after it has been read. A sink with none would be put
    // to sleep, or ended, while answers are due.
    int general_work(int /*room*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& /*outputs*/) override
    {
        const bool has_room =
            !d_failed && d_encoder.backlog() < std::size_t{ 2 } * frame_samples;
        const int count = has_room ? std::min(available[0] - d_kept, frame_samples) : 0;
        if (count > 0) {
            send(d_encoder.push(read(inputs[0], count)));
            consume_each(d_kept + count - 1);
            d_kept = 1;
        } else if (d_failed || input_has_ended()) {
            send(d_encoder.finish());
        }
        if (clock::now() - d_last_sent > d_timeout)
            send(d_encoder.retry());
        if (count == 0)
            idle();
        return d_encoder.done() ? WORK_DONE : 0;
    }

private:
    bool input_has_ended()
    {
        const auto reader = detail()->input(0);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return reader->done() && reader->items_available() == d_kept;
    }

    std::vector<std::int32_t> read(const void* items, int count)
    {
        std::vector<std::int32_t> samples;
        for (int i = d_kept; i < d_kept + count; ++i) {
            double value = 0;
            if (d_format.type == sample_format::int16)
                value = static_cast<const std::int16_t*>(items)[i];
            else if (d_format.type == sample_format::int32)
                value = static_cast<const std::int32_t*>(items)[i];
            else
                value = std::round(static_cast<const float*>(items)[i] / d_format.step);
            if (!(value >= INT32_MIN && value <= INT32_MAX)) {
                d_error = fmt::format("sample {} is {} steps, which 32 bits cannot hold",
                                      nitems_read(0) + i, value);
                d_failed = true;
                d_logger->error("{}", d_error);
                break;
            }
            samples.push_back(std::int32_t(value));
        }
        return samples;
    }

    void send(const sensor_encoder::packets& packets)
    {
        for (const sensor_packet& packet : packets) {
            message_port_pub(pmt::mp("out"), to_pdu(d_sensor, packet));
            d_last_sent = clock::now();
        }
    }

    int d_sensor;
    sample_format d_format;
    std::chrono::duration<double> d_timeout;
    sensor_encoder d_encoder;
    int d_kept = 0;
    clock::time_point d_last_sent = clock::now();
    std::string d_error;
    std::atomic<bool> d_failed = false;
};

class sensor_receiver_impl final : public sensor_receiver
{
public:
    sensor_receiver_impl(int sensors, sample_format format)
        : gr::block("jscc_sensor_receiver",
                    io_signature::make(0, 0, 0),
                    streams(sensors, format)),
          d_format(format), d_decoder(sensors), d_queues(sensors), d_frames(sensors)
    {
        message_port_register_out(pmt::mp("replies"));
        message_port_register_out(pmt::mp("status"));
        message_port_register_in(pmt::mp("in"));
        set_msg_handler(pmt::mp("in"), [this](const pmt::pmt_t& pdu) {
            with_bytes(pdu, *d_logger, [this](const auto& packet) { hear(packet); });
        });
        // By default, the first sender to end would end this block.
        set_msg_handler(pmt::mp("system"),
                        [this](const pmt::pmt_t&) { ++d_ended_senders; });
    }

    double bits_per_sample() const override { return d_bits_per_sample; }

    // The scheduler offers all outputs the room of the fullest, so they go in step. Only
    // a sensor that has ended or is far behind is left out.
    int general_work(int room,
                     gr_vector_int& /*available*/,
                     gr_vector_const_void_star& /*inputs*/,
                     gr_vector_void_star& outputs) override
    {
        constexpr std::size_t longest_wait = std::size_t{ 64 } * frame_samples;
        const bool is_over =
            d_ended_senders >= d_decoder.sensors() && nmsgs(pmt::mp("in")) == 0;
        if (is_over) {
            d_decoder.flush();
            collect();
        }
        std::size_t longest = 0;
        for (const auto& queue : d_queues)
            longest = std::max(longest, queue.size());
        std::size_t count = std::min<std::size_t>(room, longest);
        bool all_ended = true;
        for (int sensor = 0; sensor < d_decoder.sensors(); ++sensor) {
            const bool has_ended = is_over || d_decoder.status(sensor).ended;
            all_ended &= has_ended;
            if (!has_ended && d_queues[sensor].size() + longest_wait > longest)
                count = std::min(count, d_queues[sensor].size());
        }
        if (all_ended && longest == 0)
            return WORK_DONE;
        for (int sensor = 0; sensor < d_decoder.sensors(); ++sensor)
            write(sensor, std::min(count, d_queues[sensor].size()), outputs[sensor]);
        if (count == 0)
            idle();
        return WORK_CALLED_PRODUCE;
    }

private:
    void hear(const sensor_packet& packet)
    {
        for (const auto& [sensor, reply] : d_decoder.receive(packet))
            message_port_pub(pmt::mp("replies"), to_pdu(sensor, reply));
        collect();
    }

    void collect()
    {
        double bytes = 0, samples = 0;
        for (int sensor = 0; sensor < d_decoder.sensors(); ++sensor) {
            const auto arrived = d_decoder.pull(sensor);
            d_queues[sensor].insert(d_queues[sensor].end(), arrived.begin(),
                                    arrived.end());
            for (const auto& [position, missing] : d_decoder.gaps(sensor))
                add_item_tag(sensor, position, pmt::mp("jscc_gap"),
                             missing ? pmt::from_uint64(*missing) : pmt::PMT_NIL);
            const sensor_status status = d_decoder.status(sensor);
            if (std::exchange(d_frames[sensor], status.frames) != status.frames)
                report(sensor, status);
            bytes += double(status.bytes);
            samples += double(status.samples);
        }
        d_bits_per_sample = 8 * bytes / std::max(samples, 1.0);
    }

    void report(int sensor, const sensor_status& status)
    {
        auto message = pmt::make_dict();
        const auto add = [&](const char* key, const pmt::pmt_t& value) {
            message = pmt::dict_add(message, pmt::mp(key), value);
        };
        add("sensor", pmt::from_long(sensor));
        add("samples", pmt::from_uint64(status.samples));
        add("frames", pmt::from_uint64(status.frames));
        add("joint_frames", pmt::from_uint64(status.joint_frames));
        add("bits_per_sample", pmt::from_double(8 * double(status.bytes) /
                                                std::max(double(status.samples), 1.0)));
        add("ended", pmt::from_bool(status.ended));
        message_port_pub(pmt::mp("status"), message);
    }

    void write(int sensor, std::size_t count, void* items)
    {
        auto& queue = d_queues[sensor];
        for (std::size_t i = 0; i < count; ++i, queue.pop_front()) {
            if (d_format.type == sample_format::int16)
                static_cast<std::int16_t*>(items)[i] =
                    std::int16_t(std::clamp(queue.front(), INT16_MIN, INT16_MAX));
            else if (d_format.type == sample_format::int32)
                static_cast<std::int32_t*>(items)[i] = queue.front();
            else
                static_cast<float*>(items)[i] = float(queue.front() * d_format.step);
        }
        produce(sensor, int(count));
    }

    sample_format d_format;
    sensor_decoder d_decoder;
    std::vector<std::deque<std::int32_t>> d_queues;
    std::vector<std::uint64_t> d_frames; //!< As last reported.
    int d_ended_senders = 0;
    std::atomic<double> d_bits_per_sample = 0;
};

} // namespace

sensor_transmitter::sptr sensor_transmitter::make(
    int sensor, sample_format format, int max_error, bool feedback, double timeout)
{
    return gnuradio::make_block_sptr<sensor_transmitter_impl>(sensor, format, max_error,
                                                              feedback, timeout);
}

sensor_receiver::sptr sensor_receiver::make(int sensors, sample_format format)
{
    require_range("sensors", sensors, 1, max_sensors);
    return gnuradio::make_block_sptr<sensor_receiver_impl>(sensors, format);
}

} // namespace gr::jscc
