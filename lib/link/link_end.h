// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/lane_receiver.h"
#include "link/modem.h"

#include <gnuradio/jscc/link.h>

#include <mutex>

namespace gr::jscc {
namespace link {

constexpr std::int64_t no_event = INT64_MAX;
//! Silence between two bursts, and before the cycle ends.
constexpr int guard = 128, turnaround = 256;
//! A request to join may come so many samples late: twice a radio's delay, and more.
constexpr int join_slack = 640;
//! An end that is not heard for so long is lost, and a contest for an address is told of
//! for so long.
constexpr double lost_seconds = 0.5, contest_seconds = 3;
//! The parts of a cycle, for key_of. A station's burst adds twice its session to one of
//! the last two.
enum burst_part : std::uint64_t {
    body_part,
    data_part,
    join_part,
    shared_part,
    station_part
};

int head_duration();
//! Where slot \p index begins in its cycle. They count from the cycle's end.
int join_slot_start(int period, int index);

//! Hands a burst's cells to their lanes, as they come.
class piece_reader
{
public:
    piece_reader(const piece_list& pieces, int first_cell)
        : d_left(pieces.begin(), pieces.end()), d_cell(first_cell)
    {
    }

    bool is_over() const { return d_left.empty(); }
    void read(const heard_cells& cells,
              const std::array<lane_receiver*, 2>& lanes,
              const executor& run);

private:
    std::deque<piece> d_left;
    std::size_t d_cell;
};

//! Bits a second, over about a second.
class rate_meter
{
public:
    void add(std::uint64_t bytes, double seconds)
    {
        d_rate = at(seconds) + 8 * double(bytes);
        d_seconds = seconds;
    }
    double at(double seconds) const { return d_rate * std::exp(d_seconds - seconds); }

private:
    double d_rate = 0, d_seconds = 0;
};

} // namespace link

//! The time and the radio of either end. Its events happen at exact samples, so that no
//! run depends on how the samples are cut up.
struct link_end::state {
    state(const link_settings& given, int antennas, std::uint64_t stream);
    virtual ~state() = default;

    //! The time of the next event, which may be past.
    virtual std::int64_t next_event() const = 0;
    virtual void run_event() = 0;

    std::int64_t now() const { return modem.now(); }
    double seconds() const { return double(now()) / settings.sample_rate; }
    void advance(rows heard, std::uint64_t count);
    //! It is dropped and counted if it is late, and then \p make is not called.
    void transmit(std::int64_t time, const std::function<sample_vector()>& make);
    //! Nothing if its CRC fails. Its cells begin the burst.
    static std::optional<byte_vector> read_control(const link::incoming_burst& burst,
                                                   link::control_shape shape);
    static sample_vector
    control_cells(const byte_vector& bytes, int bits_per_symbol, int cells);
    //! Fills in what is this end's own.
    void describe(link_status& status, bool is_overloaded) const;

    const link_settings settings;
    const int antennas;
    const std::int64_t latency; //!< In samples.
    generator random;
    const link::session_id session;
    link::modem modem;
    link::executor run = [](const std::function<void()>& job) { job(); };
    std::deque<timed_burst> outgoing;
    std::deque<std::pair<std::int64_t, std::int64_t>> own_spans; //!< In which it sends.
    std::uint64_t late_bursts = 0, skipped_samples = 0;
    std::deque<std::int64_t> late_times; //!< The last few.
    std::int64_t last_skip = 0;
    bool is_skipping = false;
    mutable std::mutex turn;
};

} // namespace gr::jscc
