// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A burst is a run of OFDM frames with no headers, whose sizes both ends know.
#include "core/recent_values.h"
#include "link/codeword.h"
#include "radio/front_end/front_end.h"

#include <deque>
#include <map>

namespace gr::jscc::link {

//! Each has training symbols of its own.
enum class burst_kind { head, from_hub, from_station, shared };

//! In samples, for so many symbols of data.
int duration_of(int symbols);
//! The most symbols of data within \p duration.
int symbols_within(int duration);
//! Those of the shortest burst that has so many \p cells.
int symbols_for(int cells);
//! That burst's duration. It stops counting at two million cells.
std::int64_t samples_for(std::int64_t cells);

int duration_of(const shared_burst& burst);
//! Sets its frames and their symbols: the most cells within \p duration, or the fewest
//! that hold \p cells.
void fit_into(shared_burst& burst, int duration, std::int64_t cells);
//! The factor by which the errors in so many users' gains raise the noise.
double noise_rise(int users);

//! All but its place: what both ends must know of a burst.
struct burst_shape {
    burst_kind kind;
    int symbols;
    std::uint64_t key; //!< Scrambles its cells, so that no other burst is taken for it.
};

//! The key of a cycle's burst. A \p part tells those of one cycle apart.
std::uint64_t key_of(session_id hub, std::uint64_t cycle, std::uint64_t part);

//! A burst on its way in.
struct incoming_burst {
    incoming_burst(burst_shape shape, double position, double offset = 0);

    bool is_over() const { return frames.empty(); }
    //! The time from which its next frame can be read.
    std::int64_t ready_at() const;

    burst_shape shape;
    double position; //!< Of its next frame.
    double offset;   //!< Of its carrier, in cycles a sample.
    int slack =
        0; //!< How far to each side it is searched, if it is not where it should be.
    std::deque<int> frames;      //!< Their symbols.
    heard_cells cells;           //!< So far. Those of a frame that was not found are 0.
    std::optional<double> start; //!< Where it began, if its first frame was found.
    double snr_db = NAN;         //!< Of a cell, over the frames that were found.
    double sample_snr_db = NAN;
    int found_cells = 0;
};

//! A burst of several stations on its way in.
struct incoming_shared_burst {
    std::int64_t ready_at() const;

    shared_burst shape;              //!< With the frames that are still to come.
    std::vector<std::uint64_t> keys; //!< Of each user.
    double position;
    //! So far, at a noise variance of 1. A user who was not found has gains of 0.
    std::vector<antenna_row> rows{};
};

class modem
{
public:
    modem(int network, int antennas);

    //! Cells that \p cells lacks are filled. \p offset turns the carrier, in cycles a
    //! sample.
    sample_vector
    modulate(const burst_shape& shape, sample_vector cells, double offset = 0);

    sample_vector modulate(const shared_burst& shape,
                           std::uint64_t key,
                           sample_vector cells,
                           double offset);

    //! Builds the tables for frames of every size, which are otherwise built when needed.
    void prepare(burst_kind sent, burst_kind heard);

    //! Samples heard so far.
    std::int64_t now() const
    {
        return d_first + std::int64_t(d_antennas[0].samples.size());
    }
    //! Null rows are zeros. While it \p is_sending, what it hears says nothing of the
    //! room.
    void
    append(const std::vector<const sample*>& rows, std::size_t count, bool is_sending);
    void read_frame(incoming_burst& burst);
    void read_frame(incoming_shared_burst& burst);

    //! Looks for a head among search_step() samples from \p position on, which must lie
    //! search_reach in the past.
    std::optional<double> find_head(std::int64_t position, double& offset);
    static constexpr int search_reach = 4400;
    int search_step();

    radio_status status() const;

private:
    using frame_kind = std::pair<burst_kind, int>;
    struct antenna {
        radio::monitor watcher{ 8192 };
        sample_vector samples;
        std::map<frame_kind, radio::front_end> readers;
        recent_values<std::pair<int, int>, std::unique_ptr<radio::front_end>>
            shared_readers;
    };

    radio::air_plan plan_of(frame_kind kind, int users = 1) const;
    radio::frame_writer& writer_of(frame_kind kind);
    radio::front_end& reader_of(antenna& own, frame_kind kind);
    std::optional<radio_frame> read_at(antenna& own,
                                       radio::front_end& reader,
                                       double position,
                                       double offset,
                                       int slack) const;

    int d_network;
    std::deque<antenna> d_antennas;
    std::map<frame_kind, std::unique_ptr<radio::frame_writer>> d_writers;
    recent_values<std::array<int, 3>, std::unique_ptr<radio::frame_writer>>
        d_shared_writers;
    std::int64_t d_first, d_observed = 0, d_sent_until = 0;
};

} // namespace gr::jscc::link
