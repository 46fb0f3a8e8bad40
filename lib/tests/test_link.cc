// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/bits.h"
#include "tests/testing.h"

#include <gnuradio/jscc/air.h>
#include <gnuradio/jscc/link.h>

#include <deque>

namespace gr::jscc {
namespace {

constexpr double sample_rate = 1e6;
constexpr int step = 10000;

//! Stations of related streams, and a hub whose decoder does one job in so many steps.
class slow_link
{
public:
    slow_link(int stations, double snr_db)
        : d_air({ testbed_settings::profile("ideal"), snr_db, link_end::power, 1, true }),
          d_hub({ sample_rate, 0.02, 0, 1 }), d_read(stations)
    {
        for (const bit_vector& bits : source_model::flip(0.2).generate(8 << 20, 0)) {
            if (int(d_sent.size()) == stations)
                break;
            byte_vector& bytes = d_sent.emplace_back(bits.size() / 8);
            pack_bits(bits.data(), bits.size(), bytes.data());
            d_stations
                .emplace_back(int(d_sent.size()) - 1,
                              link_settings{ sample_rate, 0.02, 0, 1 })
                .write(bytes.data(), bytes.size());
        }
        for (int radio = 0; radio <= stations; ++radio)
            d_air.time(radio); // All begin now.
        d_hub.decode_with(
            [this](std::function<void()> job) { d_jobs.push_back(std::move(job)); });
    }

    //! Returns the bytes that have arrived by then.
    std::size_t run(int steps, std::size_t jobs_a_step)
    {
        std::size_t arrived = 0;
        for (; steps > 0; --steps) {
            exchange(d_hub, int(d_stations.size()));
            for (std::size_t address = 0; address < d_stations.size(); ++address) {
                exchange(d_stations[address], int(address));
                const byte_vector bytes = d_hub.read(int(address));
                CPPUNIT_ASSERT(std::equal(bytes.begin(), bytes.end(),
                                          &d_sent[address][d_read[address]]));
                d_read[address] += bytes.size();
                arrived += bytes.size();
            }
            for (std::size_t done = 0; done < jobs_a_step && !d_jobs.empty();
                 ++done, d_jobs.pop_front())
                d_jobs.front()();
        }
        return arrived;
    }

    link_status status() const { return d_hub.status().at(0); }
    bool says_so() const
    {
        return status().advice.find("cannot keep up") != std::string::npos;
    }
    std::size_t waiting() const { return d_jobs.size(); }

private:
    void exchange(link_end& end, int radio)
    {
        for (const auto& [time, samples] :
             end.hear({ d_air.listen(radio, step)[0].data() }, step))
            CPPUNIT_ASSERT(d_air.send(
                radio, { samples }, double(time) / d_air.settings().radios.sample_rate));
    }

    air d_air;
    hub d_hub;
    std::deque<station> d_stations;
    std::vector<byte_vector> d_sent;
    std::vector<std::size_t> d_read;
    std::deque<std::function<void()>> d_jobs;
};

} // namespace

TEST(link_asks_for_less_while_decoding_lags)
{
    slow_link link(1, 25);
    CPPUNIT_ASSERT(link.run(100, 0) == 0 && link.says_so());
    CPPUNIT_ASSERT(link.status().state == "joined" && link.waiting() < 200);
    CPPUNIT_ASSERT(link.run(30, 100) > 150000 && !link.says_so());
}

TEST(link_gives_up_superposing_before_it_falls_behind)
{
    slow_link link(2, 4);
    link.run(70, 100);
    CPPUNIT_ASSERT(link.status().superposed.size() == 2);
    link.run(60, 0);
    CPPUNIT_ASSERT(link.says_so());
    link.run(30, 100);
    CPPUNIT_ASSERT(link.run(20, 100) > 10000 && link.status().superposed.empty());
}

} // namespace gr::jscc
