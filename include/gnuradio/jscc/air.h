// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/testbed.h>

namespace gr::jscc {

struct air_settings {
    //! Also the sample rate and the frequency that radios have unless they tune
    //! elsewhere.
    testbed_settings radios = testbed_settings::profile("free");
    //! Of any pair of radios: power * samples_per_symbol, over the noise in a complex
    //! sample.
    double snr_db = 20;
    double power = 0.1; //!< Of the samples of a sender that is heard at that SNR.
    int samples_per_symbol = 1;
    bool half_duplex = false; //!< A radio is deaf while it sends.
    bool real_time = true;    //!< For the blocks. Otherwise they run as fast as they can.
    std::uint64_t seed = 0;
};

/*!
 * \brief Radios that share one room and one time. Threads may share it.
 *
 * A radio is a number from 0 to 1023, and has a crystal of its own, which drives its
 * carrier and counts its samples. Its time is in seconds by that crystal, from 0. Time
 * passes as radios listen, so a burst is late if any radio has heard beyond its start.
 */
class JSCC_API air
{
public:
    using sptr = std::shared_ptr<air>;
    using rows = std::vector<sample_vector>; //!< One for each antenna.
    static constexpr int max_radios = 1024, max_antennas = 8;

    explicit air(const air_settings& settings);
    ~air();
    air(const air&) = delete;
    air& operator=(const air&) = delete;

    const air_settings& settings() const;

    //! In both directions. With no \p other it is for all pairs of \p one, and with
    //! neither for all.
    void
    set_snr_db(double snr_db, std::optional<int> one = {}, std::optional<int> other = {});
    //! Flat Rician fading, where \p k_factor is the steady power over the rest. 0 Hz is
    //! none.
    void set_fading(double doppler,
                    double k_factor = 0,
                    std::optional<int> one = {},
                    std::optional<int> other = {});
    //! These radios take the first one's crystal, as from one 10 MHz. Call it before they
    //! are used.
    void share_reference(const std::vector<int>& radios);
    double crystal_ppm(int radio);

    /*!
     * Sends at \p time; or with none, as soon as what the radio sent before has left.
     * Returns false, and sends nothing, if that time is past or taken.
     */
    bool send(int radio,
              const rows& samples,
              std::optional<double> time = {},
              std::optional<double> frequency = {});
    //! The radio's next samples. Where nobody sends they are noise.
    rows listen(int radio,
                std::size_t count,
                int antennas = 1,
                std::optional<double> frequency = {});

    //! Of the radio's next sample. One that has not listened yet begins now.
    double time(int radio, std::optional<double> frequency = {});
    std::uint64_t late_bursts(int radio);

    struct state;
    //! For the blocks.
    state& own() { return *d_state; }

private:
    std::unique_ptr<state> d_state;
};

} // namespace gr::jscc
