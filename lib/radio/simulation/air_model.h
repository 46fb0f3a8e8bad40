// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/simulation/fast_noise.h"
#include "radio/simulation/impairments.h"

#include <gnuradio/jscc/air.h>

#include <deque>
#include <map>

namespace gr::jscc::radio {

//! The air with no threads. True times, and a radio's own, are in samples.
class air_model
{
public:
    //! A radio and the frequency that it has tuned to.
    using port = std::pair<int, double>;

    explicit air_model(const air_settings& given);

    //! Throws for a radio or a frequency that cannot be.
    port port_of(int radio, std::optional<double> frequency) const;
    //! The radio's samples in one of true time.
    double pace_of(int radio);
    void share_reference(const std::vector<int>& radios);

    //! What a pair of radios has between them.
    struct conditions {
        double snr_db, doppler = 0, k_factor = 0;
    };
    template <typename Change>
    void change_pairs(std::optional<int> one, std::optional<int> other, Change change)
    {
        for (const auto radio : { one, other })
            port_of(radio.value_or(0), std::nullopt);
        one = one ? one : std::exchange(other, std::nullopt);
        if (one && other)
            return change(conditions_of(*one, *other));
        if (one) {
            for (int each = 0; each < air::max_radios; ++each)
                change(conditions_of(*one, each));
            return;
        }
        change(d_usual);
        for (auto& [pair, own] : d_pairs)
            change(own);
    }

    bool send(port from, const air::rows& samples, std::optional<double> time);
    air::rows listen(port at, std::size_t count, int antennas);

    //! The true time up to which any radio has heard.
    double now() const { return d_now; }
    //! Also forgets the bursts that all have heard.
    void pass_until(double time);
    //! The true time at which all that was sent from there has left.
    double sent_until(port from)
    {
        return double(transmitter_at(from).end) / pace_of(from.first);
    }
    //! In its own time.
    std::int64_t next_sample(port at) { return receiver_at(at).next; }
    //! It misses all until now.
    void catch_up(port at);

    const air_settings settings;
    std::map<int, std::uint64_t> late_bursts;

private:
    //! A transmitter's or a receiver's own impairments.
    struct chain {
        chain(const air_settings& given, std::uint64_t stream, double leak_db);

        //! Of its oscillator, at its next samples.
        sample_vector phasors(std::size_t count);

        random_stream random;
        fast_normals phase_noise;
        oscillator clock; //!< Its offset is not used.
        sample leak;
    };
    struct burst {
        std::int64_t first;
        air::rows rows;
    };
    struct transmitter : chain {
        using chain::chain;
        std::deque<burst> bursts;
        std::int64_t end = 0;
    };
    struct receiver : chain {
        receiver(const air_settings& given, std::uint64_t stream, double leak_db)
            : chain(given, stream, leak_db), noise(given.seed, ~stream)
        {
        }

        fast_normals noise;
        std::int64_t next = 0;
    };
    struct path {
        path(const air_settings& given, random_stream random, random_stream senders_own);
        sample fading(const conditions& own, double seconds) const;

        echo_filter filter;
        sample gain;
        double delay;
        std::array<std::pair<double, double>, 12>
            rays; //!< A cosine and a phase for each.
    };

    transmitter& transmitter_at(port from);
    receiver& receiver_at(port at);
    conditions& conditions_of(int one, int other);
    const path& path_between(int from, int from_antenna, int to, int to_antenna);
    void add_signal(port from, port at, std::int64_t first, air::rows& sums);
    void silence_own_bursts(port at, std::int64_t first, air::rows& sums);

    conditions d_usual;
    std::map<std::pair<int, int>, conditions> d_pairs;
    std::map<int, int> d_references;
    std::map<int, double> d_paces;
    std::map<port, transmitter> d_transmitters;
    std::map<port, receiver> d_receivers;
    std::map<std::array<int, 4>, path> d_paths;
    double d_now = 0;
};

} // namespace gr::jscc::radio
