// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/block_error.h"
#include "blocks/frame_collector.h"
#include "blocks/frame_tag.h"
#include "blocks/message_block.h"
#include "blocks/pdu.h"
#include "blocks/radio_time.h"
#include "blocks/sensor_output.h"
#include "transport/sequence.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <set>

namespace gr::jscc {
namespace {

constexpr std::size_t sensor_frame = 1024;

io_signature::sptr streams(int count, sample_format format)
{
    require(format.step > 0 && std::isfinite(format.step),
            "step is {}, but must be above 0", format.step);
    require(format.step == 1 || format.type == sample_format::float32,
            "only floats have a step");
    return io_signature::make(count, count, format.type == sample_format::int16 ? 2 : 4);
}

pmt::pmt_t about_sensor(int sensor)
{
    return with(pmt::make_dict(), "sensor", pmt::from_long(sensor));
}

class sensor_transmitter_impl final : public sensor_transmitter, public message_block
{
public:
    sensor_transmitter_impl(int sensor,
                            sample_format format,
                            int max_error,
                            bool feedback,
                            double timeout,
                            const sensor_packing& packing)
        : gr::block(
              "jscc_sensor_transmitter", streams(1, format), io_signature::make(0, 0, 0)),
          d_sensor(sensor), d_max_error(max_error), d_feedback(feedback),
          d_format(format), d_packing(packing), d_timeout(timeout),
          d_window(std::max(4, 2 * packing.frames_per_packet)),
          d_encoder(std::in_place, sensor, max_error, feedback, std::nullopt, packing)
    {
        require_range("timeout", timeout, 1e-3, 1e6);
        keep_sink_awake();
        message_port_register_out(pmt::mp("out"));
        on_pdu("replies", [this](const auto& reply) { send(d_encoder->receive(reply)); });
    }

    std::string error() const override { return d_error.error(); }

    // A graph that starts again gets new buffers, so what the old one holds is read
    // first.
    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        if (const auto reader = detail() ? detail()->input(0) : nullptr;
            reader && !d_failed) {
            const int count = reader->items_available() - 1;
            read(reader->read_pointer(), count);
            reader->update_read_pointer(count);
        }
        return true;
    }

    bool start() override
    {
        d_failed &= !d_encoder->done();
        if (!d_failed)
            d_error.set_error("");
        return message_block::start();
    }

    void forecast(int /*room*/, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int /*room*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& /*outputs*/) override
    {
        const bool has_room =
            !d_failed && d_samples.empty() && !is_paced(available[0] - 1);
        const auto [count, time] =
            next_part(has_room ? std::min<int>(available[0] - 1, sensor_frame) : 0);
        read(inputs[0], count);
        consume_each(count);
        if (d_encoder->done() && !d_samples.empty()) {
            d_encoder.emplace(d_sensor, d_max_error, d_feedback, std::nullopt, d_packing);
            d_finished = false;
        }
        if (time)
            make_room_for_stamp(nitems_read(0) - count);
        if (!d_finished)
            send(d_encoder->push(std::exchange(d_samples, {}), time));
        send(d_encoder->tick(now()));
        const bool has_ended = d_samples.empty() && (d_failed || input_ended(*this, 0));
        if (has_ended && !std::exchange(d_finished, true))
            send(d_encoder->finish());
        if (has_ended && d_encoder->done())
            return WORK_DONE;
        if (d_feedback && upstream_has_ended()) {
            d_error.set_error(
                fmt::format("the receiver has ended, with {} samples not confirmed",
                            d_encoder->backlog()));
            return WORK_DONE;
        }
        if (now() >= d_retry_at) {
            d_retry_at = transport::never;
            send(d_encoder->retry());
        }
        if (count == 0)
            sleep_until(std::min({ d_retry_at, d_widen_at, d_encoder->deadline() }));
        return 0;
    }

private:
    // A file is read faster than a sensor samples. Orders then come in time only if few
    // frames are on their way. If the answers are slow, more must be.
    bool is_paced(int waiting)
    {
        constexpr double longest_wait = 0.05;
        constexpr std::size_t most_frames = 64;
        const std::size_t open = d_encoder->backlog() / sensor_frame;
        if (!d_feedback || open < d_window ||
            (waiting < int(2 * sensor_frame) && open < most_frames)) {
            d_widen_at = transport::never;
            d_has_asked = false;
            return false;
        }
        if (!std::exchange(d_has_asked, true)) {
            send(d_encoder->ask_to_confirm());
            d_widen_at = now() + longest_wait;
        }
        if (now() >= d_widen_at) {
            d_widen_at = transport::never;
            d_window = std::min(2 * d_window, most_frames);
        }
        return open >= d_window;
    }

    // A frame carries one stamp. A tag that soon follows another, as after an overflow,
    // gets a new frame; but not if tags keep coming, since short frames cost more.
    void make_room_for_stamp(std::uint64_t position)
    {
        const bool is_soon = position < d_stamp_free_at;
        if (is_soon && !d_stamps_crowd)
            send(d_encoder->flush());
        d_stamps_crowd = is_soon;
        d_stamp_free_at = position + sensor_frame;
    }

    //! Up to \p count samples, which end before the next rx_time tag, and the first one's
    //! time.
    std::pair<int, std::optional<double>> next_part(int count)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count, pmt::mp("rx_time"));
        std::optional<double> first;
        for (const tag_t& tag : tags) {
            const auto time = time_in(tag.value);
            if (time && tag.offset > nitems_read(0))
                count = std::min(count, int(tag.offset - nitems_read(0)));
            else if (time && std::isfinite(time->seconds()))
                first = time->seconds();
        }
        return { count, first };
    }

    void read(const void* items, int count)
    {
        for (int i = 1; i <= count && !d_failed; ++i) {
            const double value = steps_at(d_format, items, i);
            d_failed = !(value >= INT32_MIN && value <= INT32_MAX);
            if (d_failed)
                d_error.set_error(
                    fmt::format("sample {} is {} steps, which 32 bits cannot hold",
                                nitems_read(0) + i - 1, value));
            else
                d_samples.push_back(std::int32_t(value));
        }
    }

    void send(const sensor_encoder::packets& packets)
    {
        for (const sensor_packet& packet : packets)
            message_port_pub(pmt::mp("out"), make_pdu(about_sensor(d_sensor), packet));
        const bool waits =
            d_retry_at == transport::never && d_encoder->backlog() + d_finished > 0;
        if (!packets.empty() || waits)
            d_retry_at = now() + d_timeout;
    }

    int d_sensor, d_max_error;
    bool d_feedback;
    sample_format d_format;
    sensor_packing d_packing;
    double d_timeout, d_retry_at = transport::never, d_widen_at = transport::never;
    std::size_t d_window; // frames
    std::optional<sensor_encoder>
        d_encoder;                       // Each stream that has ended needs a new one.
    std::vector<std::int32_t> d_samples; // read, and not yet pushed
    bool d_finished = false, d_failed = false, d_has_asked = false;
    std::uint64_t d_stamp_free_at = 0;
    bool d_stamps_crowd = false;
    block_error d_error{ d_logger };
};

class sensor_receiver_impl final : public sensor_receiver, public message_block
{
public:
    sensor_receiver_impl(int sensors, sample_format format, double packet_cost)
        : gr::block("jscc_sensor_receiver",
                    io_signature::make(0, 0, 0),
                    streams(sensors, format)),
          d_decoder(sensors, 32 * sensor_frame, packet_cost), d_reported(sensors)
    {
        for (int sensor = 0; sensor < sensors; ++sensor)
            d_outputs.emplace_back(*this, sensor, format);
        message_port_register_out(pmt::mp("replies"));
        message_port_register_out(pmt::mp("status"));
        // They are decoded between outputs, or a flood of them would fill the queues.
        message_port_register_in(pmt::mp("in"));
        set_msg_handler(pmt::mp("in"), [this](const pmt::pmt_t& pdu) {
            logging_refusals([&] { admit(pdu); });
        });
    }

    double bits_per_sample() const override { return d_bits_per_sample; }
    std::string error() const override { return d_error.error(); }

    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        for (sensor_output& output : d_outputs)
            output.forget_what_was_read();
        return true;
    }

    int general_work(int /*room*/,
                     gr_vector_int& /*available*/,
                     gr_vector_const_void_star& /*inputs*/,
                     gr_vector_void_star& outputs) override
    {
        decode_packets();
        const bool all_ended = int(d_ended.size()) == d_decoder.sensors();
        const double end = all_ended ? d_delivered_at + linger : transport::never;
        const bool is_over = d_packets.empty() && (upstream_has_ended() || now() >= end);
        if (is_over) {
            d_decoder.flush();
            note_news(true);
        }

        const bool keeps_last = now() < d_heard_at + hold;
        bool has_written = false, is_empty = true;
        for (int sensor = 0; sensor < d_decoder.sensors(); ++sensor) {
            sensor_output& output = d_outputs[sensor];
            for (const sensor_time& each : d_decoder.times(sensor))
                output.add(each);
            if (output.unwritten() <= 1)
                output.add(d_decoder.pull(sensor), d_reported[sensor].max_error);
            has_written |= output.write(
                outputs[sensor], keeps_last && !is_over && d_ended.count(sensor) == 0,
                d_error);
            is_empty &= output.unwritten() == 0;
        }
        send(d_decoder.requests());
        has_written |= note_news(false); // A pull makes room for frames that have waited.
        if (is_over && is_empty && !has_written) {
            d_ended.clear();
            return WORK_DONE;
        }
        if (!has_written && d_packets.empty())
            sleep_until(is_over      ? transport::never
                        : keeps_last ? d_heard_at + hold
                                     : end);
        return carry_on();
    }

private:
    //! Seconds after the last frame, for a sensor that has missed its confirmation.
    static constexpr double linger = 3;
    //! Seconds for which the last sample waits, in case that it has to mark a break at
    //! the end.
    static constexpr double hold = 0.5;

    void admit(const pmt::pmt_t& pdu)
    {
        const sensor_packet& packet = d_packets.emplace_back(bytes_of(pdu));
        if (const pmt::pmt_t address = entry(pmt::car(pdu), "address");
            !packet.empty() && pmt::is_integer(address))
            d_addresses[packet[0] % max_sensors] = address;
    }

    void decode_packets()
    {
        for (int count = 0; count < 16 && !d_packets.empty(); ++count) {
            d_heard_at = now();
            logging_refusals([this] { send(d_decoder.receive(d_packets.front())); });
            d_packets.pop_front();
            note_news(false);
        }
    }

    void send(const std::vector<sensor_reply>& replies)
    {
        for (const auto& [sensor, reply] : replies) {
            pmt::pmt_t about = about_sensor(sensor);
            if (d_addresses.count(sensor) != 0)
                about = with(about, "address", d_addresses[sensor]);
            message_port_pub(pmt::mp("replies"), make_pdu(about, reply));
        }
    }

    //! True if there is any.
    bool note_news(bool is_over)
    {
        bool has_news = false;
        for (int sensor = 0; sensor < d_decoder.sensors(); ++sensor) {
            const sensor_status status = d_decoder.status(sensor);
            const sensor_status before = std::exchange(d_reported[sensor], status);
            auto gaps = d_decoder.gaps(sensor);
            if (status.frames != before.frames || status.ended != before.ended ||
                !gaps.empty())
                d_ended.erase(sensor);
            else if (!is_over || d_ended.count(sensor) > 0)
                continue;
            if (status.ended || is_over)
                d_ended.insert(sensor);
            if (is_over && !status.ended)
                gaps.push_back({ status.samples, std::nullopt });
            for (const sensor_gap& gap : gaps)
                d_outputs[sensor].add(gap, d_ended.count(sensor) > 0 &&
                                               gap.position == status.samples);
            d_delivered_at = is_over ? d_delivered_at : now();
            report(sensor, status, gaps.size());
            has_news = true;
        }
        return has_news;
    }

    void report(int sensor, const sensor_status& status, std::size_t gaps)
    {
        const auto bits_per_sample = [](double bytes, double samples) {
            return 8 * bytes / std::max(samples, 1.0);
        };
        double bytes = 0, samples = 0;
        for (const sensor_status& each : d_reported) {
            bytes += double(each.bytes);
            samples += double(each.samples);
        }
        d_bits_per_sample = bits_per_sample(bytes, samples);
        auto message =
            with_numbers(about_sensor(sensor), { { "samples", status.samples },
                                                 { "frames", status.frames },
                                                 { "joint_frames", status.joint_frames },
                                                 { "lost_samples", status.lost_samples },
                                                 { "restarts", status.restarts },
                                                 { "gaps", gaps } });
        message = with(message, "bits_per_sample",
                       pmt::from_double(bits_per_sample(double(status.bytes),
                                                        double(status.samples))));
        message_port_pub(pmt::mp("status"),
                         with(message, "ended", pmt::from_bool(status.ended)));
    }

    sensor_decoder d_decoder;
    std::deque<sensor_packet> d_packets;
    std::map<int, pmt::pmt_t> d_addresses; // from which each sensor's packets come
    std::deque<sensor_output> d_outputs;
    std::vector<sensor_status> d_reported;
    std::set<int> d_ended; // in this run of the flowgraph
    double d_heard_at = -transport::never, d_delivered_at = 0;
    std::atomic<double> d_bits_per_sample = 0;
    block_error d_error{ d_logger };
};

} // namespace

sensor_transmitter::sptr sensor_transmitter::make(int sensor,
                                                  sample_format format,
                                                  int max_error,
                                                  bool feedback,
                                                  double timeout,
                                                  const sensor_packing& packing)
{
    return gnuradio::make_block_sptr<sensor_transmitter_impl>(sensor, format, max_error,
                                                              feedback, timeout, packing);
}

sensor_receiver::sptr
sensor_receiver::make(int sensors, sample_format format, double packet_cost)
{
    require_range("sensors", sensors, 1, max_sensors);
    return gnuradio::make_block_sptr<sensor_receiver_impl>(sensors, format, packet_cost);
}

} // namespace gr::jscc
