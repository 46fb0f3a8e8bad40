// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/radio.h>
#include <gnuradio/jscc/source_model.h>

#include <functional>
#include <map>

/*!
 * \file
 * The link: stations send, a hub decodes, and data arrives whole, once and in order.
 * Neither end has a thread, a socket or a clock: time is the count of the samples that it
 * has heard. Threads may share an end, and their calls take turns.
 */

namespace gr::jscc {

//! What one end knows of the link between a station and its hub.
struct link_status {
    //! "searching", "joining", "refused", "joined" or "lost".
    std::string state = "searching";
    std::string advice;  //!< What is wrong and what to do, in sentences; or nothing.
    double snr_db = NAN; //!< Of a sample of the other end, at all antennas together.
    double carrier_offset_hz = 0; //!< Of the other end.
    int bits_per_symbol = 0;      //!< Of the last data.
    double goodput = 0;        //!< Bits a second in both directions, over about a second.
    double rounds = 0;         //!< That a frame to this end takes.
    std::uint64_t backlog = 0; //!< The station's bytes that are not yet confirmed.
    double delay = 0; //!< Seconds that this end's last data took to be confirmed.
    std::uint64_t late_bursts = 0, skipped_samples = 0; //!< Of this end.
    double clipped = 0;         //!< The share of this end's I and Q values that are.
    double last_heard = NAN;    //!< Seconds ago.
    std::uint64_t restarts = 0; //!< Of the other end.
    //! Of the station's run. At the hub, it and the offset are those of the next byte to
    //! be read.
    std::uint32_t session = 0;
    //! At the station: of the first byte not yet confirmed.
    std::uint64_t stream_offset = 0;

    // The rest is known only at the hub.
    sample_vector symbols;    //!< Some cells of the station's last data, equalised.
    std::vector<int> related; //!< The stations whose streams tell of its own.
    double p = NAN;        //!< The share of its bits that differ from the closest one's.
    double joint_gain = 1; //!< The air that its stream would take with no side
                           //!< information, over what it takes.
    std::vector<int> superposed; //!< The stations that send at once with it, and itself.
    double superposition_gain = 1; //!< Their goodput, over that in turns.
};

struct link_settings {
    double sample_rate;
    //! Seconds from when a sample is taken to when an answer to it can be on the air.
    double latency = 0.02;
    int network = 0; //!< From 0 to 255. Networks ignore each other.
    //! Fixes the session and all draws, for a simulation. Two runs must not share one.
    std::optional<std::uint64_t> seed{};
};

struct hub_options {
    int antennas = 1;      //!< From 1 to 4. It sends on the first.
    bool superpose = true; //!< Lets stations send at once where that carries more.
    bool joint = true;     //!< Uses how the streams are related, and their biases.
    //! Memory is not learnt, but can be named. User n is the station with address n, and
    //! a source of one user holds for each station.
    std::optional<source_model> source{};
};

struct timed_burst {
    std::int64_t time; //!< Of its first sample, in samples heard.
    sample_vector samples;
};

//! What both ends have.
class JSCC_API link_end
{
public:
    using rows = std::vector<const std::complex<float>*>; //!< One for each antenna.
    static constexpr int max_address = 254, max_message = 65535;
    //! The mean power of a burst's samples, of which none is larger than 1.
    static constexpr double power = 0.0675;

    virtual ~link_end();
    link_end(const link_end&) = delete;
    link_end& operator=(const link_end&) = delete;

    const link_settings& settings() const;
    int antennas() const;
    //! What is wrong with this end's own radio, even while nobody has joined; or nothing.
    std::string advice() const;

    //! Writes as many samples as it heard, and 0 where it is silent. out[i] goes on the
    //! air `latency` seconds after heard[i] was taken.
    void exchange(const rows& heard, std::size_t count, std::complex<float>* out);
    //! In place of exchange: the bursts that are now due at the radio.
    std::vector<timed_burst> hear(const rows& heard, std::size_t count);
    //! The radio dropped so many samples. The schedule holds.
    void skip(std::uint64_t count);
    //! The radio did not send a burst, because it came too late.
    void note_late_burst();
    //! For use in real time: builds now the tables that would later delay a burst.
    void prepare();
    //! Hands the decoding of data to \p run, which may call each job later, on any
    //! thread. While many wait, the end asks for no new data.
    void decode_with(std::function<void(std::function<void()>)> run);

    struct state;

protected:
    explicit link_end(std::unique_ptr<state> own);
    std::unique_ptr<state> d_state;
};

class JSCC_API hub : public link_end
{
public:
    using sptr = std::shared_ptr<hub>;

    using stream_place =
        std::pair<std::uint32_t, std::uint64_t>; //!< A session and an offset.

    explicit hub(const link_settings& settings, const hub_options& options = {});

    //! False if that station's queue is full, and nothing was taken. It need not have
    //! joined.
    bool send(int address, const byte_vector& message);
    std::vector<std::pair<int, byte_vector>> receive();
    //! The stream's next bytes, up to \p max_bytes. They are all of one run of the
    //! station.
    byte_vector
    read(int address, std::size_t max_bytes = SIZE_MAX, stream_place* first = nullptr);
    //! The bytes for a station that it has not yet confirmed.
    std::uint64_t backlog(int address) const;
    //! For each station that has joined.
    std::map<int, link_status> status() const;
};

class JSCC_API station : public link_end
{
public:
    using sptr = std::shared_ptr<station>;

    station(int address, const link_settings& settings);

    //! False if the queue is full, and nothing was taken.
    bool send(const byte_vector& message);
    std::vector<byte_vector> receive();
    //! Appends to its stream, and returns how many bytes it took.
    std::size_t write(const std::uint8_t* bytes, std::size_t count);
    //! Lets the stream's last bytes go, though they fill no frame.
    void flush();
    //! Bytes that are not yet confirmed.
    std::uint64_t backlog() const;
    link_status status() const;
};

} // namespace gr::jscc
