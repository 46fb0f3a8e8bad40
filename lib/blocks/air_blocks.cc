// SPDX-License-Identifier: GPL-3.0-or-later
// The sources move the clock. None gets far ahead of another, of a sink that is within a
// burst, or in real time of the wall's clock.
#include "blocks/radio_time.h"
#include "blocks/stream_format.h"
#include "radio/simulation/air_state.h"

#include <gnuradio/jscc/air_blocks.h>

namespace gr::jscc {
namespace {

using wall_clock = std::chrono::steady_clock;
using real_seconds = std::chrono::duration<double>;

//! A block that waits looks this often whether it is to stop.
constexpr std::chrono::milliseconds longest_wait(20);
constexpr real_seconds patience_with_a_sink(0.25), longest_catching_up(0.1);
constexpr double longest_piece = 8192, sources_apart = 16384;

void require_air(const air::sptr& air, int antennas)
{
    require(air != nullptr, "air is missing");
    require_range("antennas", antennas, 1, air::max_antennas);
}

double rate_of(const air::state& air) { return air.model.settings.radios.sample_rate; }

//! The true time that the wall's clock allows. What a busy machine has lost stays lost.
double wall_limit(air::state& air)
{
    if (!air.model.settings.real_time)
        return INFINITY;
    const auto behind = [&](real_seconds lag) {
        return wall_clock::now() -
               std::chrono::duration_cast<wall_clock::duration>(
                   real_seconds(air.model.now() / rate_of(air)) + lag);
    };
    air.origin =
        air.origin ? std::max(*air.origin, behind(longest_catching_up)) : behind({});
    return real_seconds(wall_clock::now() - *air.origin).count() * rate_of(air);
}

class air_source_impl final : public air_source
{
public:
    air_source_impl(const air::sptr& air,
                    int radio,
                    int antennas,
                    std::optional<double> frequency)
        : gr::block("jscc_air_source", ports(0, 0), ports(antennas, sizeof(gr_complex))),
          d_keeper(air), d_air(air->own()), d_port(d_air.model.port_of(radio, frequency))
    {
    }

    ~air_source_impl() override { leave(); }

    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        const std::lock_guard lock(d_air.mutex);
        require(d_air.listeners.emplace(d_port, this).first->second == this,
                "radio {} has two Air Sources on one frequency, and each would get a "
                "part of its samples",
                d_port.first);
        return true;
    }

    bool start() override
    {
        const std::lock_guard lock(d_air.mutex);
        d_air.model.catch_up(d_port);
        d_air.sources[this] = reached();
        d_is_new = true;
        return true;
    }

    bool stop() override
    {
        leave();
        return true;
    }

    int general_work(int room,
                     gr_vector_int& /*available*/,
                     gr_vector_const_void_star& /*inputs*/,
                     gr_vector_void_star& outputs) override
    {
        std::unique_lock lock(d_air.mutex);
        // About a millisecond at a time.
        const auto wanted = int(std::min<double>(
            room, std::clamp(rate_of(d_air) / 1000, 1.0, longest_piece)));
        int count = 0;
        while (true) {
            count = int(std::min({ allowed(), double(room), longest_piece }));
            if (count >= (d_is_held ? 1 : wanted))
                break;
            d_air.changed.wait_for(lock, std::chrono::milliseconds(1));
            boost::this_thread::interruption_point();
        }
        if (std::exchange(d_is_new, false))
            tag_start(outputs.size());
        const auto rows = d_air.model.listen(d_port, count, int(outputs.size()));
        for (std::size_t port = 0; port < rows.size(); ++port)
            std::copy(rows[port].begin(), rows[port].end(),
                      static_cast<gr_complex*>(outputs[port]));
        d_air.sources[this] = reached();
        d_air.changed.notify_all();
        d_is_held = false;
        return count;
    }

private:
    double reached()
    {
        return double(d_air.model.next_sample(d_port)) /
               d_air.model.pace_of(d_port.first);
    }

    void leave()
    {
        const std::lock_guard lock(d_air.mutex);
        d_air.sources.erase(this);
        if (const auto own = d_air.listeners.find(d_port);
            own != d_air.listeners.end() && own->second == this)
            d_air.listeners.erase(own);
        d_air.changed.notify_all();
    }

    double allowed()
    {
        double limit = wall_limit(d_air);
        for (const auto& [other, time] : d_air.sources)
            limit = std::min(limit, time + sources_apart);
        const double here = reached();
        for (auto sink = d_air.open_bursts.begin(); sink != d_air.open_bursts.end();) {
            const double end = d_air.model.sent_until(sink->second);
            if (end < limit && !std::exchange(d_is_held, true))
                d_held_since = wall_clock::now();
            const bool is_dry = end < here + 2 && d_is_held;
            if (is_dry && wall_clock::now() - d_held_since > patience_with_a_sink) {
                sink = d_air.open_bursts.erase(sink);
                continue;
            }
            limit = std::min(limit, end);
            ++sink;
        }
        return std::max((limit - here) * d_air.model.pace_of(d_port.first), 0.0);
    }

    void tag_start(std::size_t ports)
    {
        const double rate = rate_of(d_air);
        const auto time =
            radio_time{}.later_by(double(d_air.model.next_sample(d_port)) / rate);
        for (std::size_t port = 0; port < ports; ++port) {
            const std::uint64_t place = nitems_written(port);
            add_item_tag(port, place, pmt::mp("rx_time"), time.as_tuple());
            add_item_tag(port, place, pmt::mp("rx_rate"), pmt::from_double(rate));
            add_item_tag(port, place, pmt::mp("rx_freq"),
                         pmt::from_double(d_port.second));
        }
    }

    air::sptr d_keeper;
    air::state& d_air;
    radio::air_model::port d_port;
    bool d_is_new = true;
    bool d_is_held = false; // by a sink
    wall_clock::time_point d_held_since;
};

class air_sink_impl final : public air_sink
{
public:
    air_sink_impl(const air::sptr& air,
                  int radio,
                  int antennas,
                  std::optional<double> frequency,
                  const std::string& length_tag,
                  int buffer)
        : gr::block("jscc_air_sink", ports(antennas, sizeof(gr_complex)), ports(0, 0)),
          d_keeper(air), d_air(air->own()), d_port(d_air.model.port_of(radio, frequency)),
          d_length_key(pmt::mp(length_tag)), d_buffer(buffer)
    {
        require_range("buffer", buffer, 1024, 1 << 26);
        message_port_register_out(pmt::mp("async_msgs"));
    }

    std::uint64_t late_bursts() const override { return d_late; }
    std::uint64_t underflows() const override { return d_underflows; }

    bool stop() override
    {
        const std::lock_guard lock(d_air.mutex);
        end_burst();
        return true;
    }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int /*room*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& /*outputs*/) override
    {
        int count = *std::min_element(available.begin(), available.end());
        std::unique_lock lock(d_air.mutex);
        while (waiting() > 0.75 * d_buffer) {
            d_air.changed.wait_for(lock, longest_wait);
            if (d_air.sources.empty() && d_air.model.settings.real_time)
                d_air.model.pass_until(wall_limit(d_air));
            boost::this_thread::interruption_point();
        }
        count = std::min(count, d_buffer / 4);
        const auto [time, ends] = read_tags(count);
        if (!d_is_dropping)
            send(inputs, count, time);
        if (ends)
            end_burst();
        d_air.changed.notify_all();
        consume_each(count);
        return 0;
    }

private:
    double waiting()
    {
        d_queue.erase(d_queue.begin(),
                      std::find_if(d_queue.begin(), d_queue.end(), [&](auto piece) {
                          return piece.first > d_air.model.now();
                      }));
        double samples = 0;
        for (const auto& [end, count] : d_queue)
            samples += std::min<double>(count, end - d_air.model.now());
        return samples;
    }

    //! Cuts \p count at the next burst's start or this one's end. Says when it begins,
    //! and if it ends.
    std::pair<std::optional<double>, bool> read_tags(int& count)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        std::optional<double> time;
        int end = 0;
        for (const tag_t& tag : tags) {
            const auto place = int(tag.offset - nitems_read(0));
            const bool is_time =
                pmt::eq(tag.key, pmt::mp("tx_time")) && time_in(tag.value);
            const bool is_length =
                pmt::eq(tag.key, d_length_key) && frame_number(tag.value);
            const bool opens =
                is_time || is_length || pmt::eq(tag.key, pmt::mp("tx_sob"));
            if (opens && place > 0)
                count = std::min(count, place);
            else if (opens)
                d_is_dropping = d_is_within = false;
            if (is_time && place == 0)
                time = time_in(tag.value)->seconds();
            if (is_length && place == 0)
                d_left = frame_number(tag.value);
            if (pmt::eq(tag.key, pmt::mp("tx_eob")) && end == 0)
                end = place + 1;
        }
        if (d_left && *d_left > 0 &&
            *d_left <= std::uint64_t(end > 0 ? std::min(count, end) : count))
            end = int(*d_left);
        const bool ends = end > 0 && end <= count;
        count = ends ? end : count;
        if (d_left)
            *d_left -= std::min<std::uint64_t>(*d_left, count);
        return { time, ends };
    }

    void
    send(const gr_vector_const_void_star& inputs, int count, std::optional<double> time)
    {
        air::rows rows;
        for (const void* input : inputs)
            rows.emplace_back(static_cast<const gr_complex*>(input),
                              static_cast<const gr_complex*>(input) + count);
        if (d_is_within && d_air.open_bursts.count(this) == 0)
            ++d_underflows;
        // A time that the air cannot hold is as good as past.
        const bool is_possible = time.value_or(0) * rate_of(d_air) < 1e15;
        if (!is_possible || !d_air.model.send(d_port, rows, time)) {
            d_is_dropping = true;
            d_air.open_bursts.erase(this);
            const auto events =
                with(pmt::make_dict(), "event_code", pmt::list1(pmt::mp("time_error")));
            message_port_pub(pmt::mp("async_msgs"),
                             pmt::cons(pmt::mp("uhd_async_msg"), events));
            if (const std::uint64_t late = ++d_late; (late & (late - 1)) == 0)
                d_logger->warn("a burst was late and is dropped, {} in all", late);
            return;
        }
        d_is_within = true;
        d_air.open_bursts[this] = d_port;
        d_queue.emplace_back(d_air.model.sent_until(d_port), count);
    }

    void end_burst()
    {
        d_is_within = d_is_dropping = false;
        d_left.reset();
        d_air.open_bursts.erase(this);
        d_air.changed.notify_all();
    }

    air::sptr d_keeper;
    air::state& d_air;
    radio::air_model::port d_port;
    pmt::pmt_t d_length_key;
    int d_buffer;
    std::deque<std::pair<double, int>> d_queue; // each piece's true end, and its samples
    std::optional<std::uint64_t> d_left;        // of a burst whose length was tagged
    bool d_is_within = false, d_is_dropping = false;
    std::atomic<std::uint64_t> d_late = 0, d_underflows = 0;
};

} // namespace

air_source::sptr air_source::make(const air::sptr& air,
                                  int radio,
                                  int antennas,
                                  std::optional<double> frequency)
{
    require_air(air, antennas);
    return gnuradio::make_block_sptr<air_source_impl>(air, radio, antennas, frequency);
}

air_sink::sptr air_sink::make(const air::sptr& air,
                              int radio,
                              int antennas,
                              std::optional<double> frequency,
                              const std::string& length_tag,
                              int buffer)
{
    require_air(air, antennas);
    return gnuradio::make_block_sptr<air_sink_impl>(air, radio, antennas, frequency,
                                                    length_tag, buffer);
}

} // namespace gr::jscc
