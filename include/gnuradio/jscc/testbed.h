// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/radio.h>

namespace gr::jscc {

//! What the radios and the room of a testbed do to a signal. Each draw is uniform up to
//! its bound.
struct JSCC_API testbed_settings {
    //! "cabled", "room" or "free"; or "ideal", which only adds the users, at random
    //! phases.
    static testbed_settings profile(const std::string& name);

    double sample_rate = 5e6;
    double carrier_frequency = 2.4e9;
    double skew = 0;         //!< Between the users, in seconds.
    double imbalance_db = 0; //!< Between the users.
    //! Of 16 Rayleigh echoes that are half this apart and as strong as the direct path
    //! together, in seconds; 0 for none.
    double echo_decay = 0;
    double oscillator_ppm = 0; //!< Of each radio, for carrier and clock alike.
    double linewidth = 0;      //!< Of each radio, in Hz.
    double jitter_degrees = 0; //!< RMS, of each radio.
    double jitter_bandwidth = 50e3;
    // Relative to the signal: each radio's I/Q image, each sender's carrier, the
    // receiver's DC.
    double image_db = -300;
    double leak_db = -300;
    double dc_db = -300;
    int delay = 0; //!< Samples before the signal.
};

//! A model of senders, a room and a receiver. One seed gives one draw of it.
class JSCC_API testbed
{
public:
    /*!
     * \param users on the channel
     * \param snr_db power * samples_per_symbol, over the noise in a complex sample
     * \param power the users' mean sample powers, added
     * \param settings such as a profile's
     * \param seed fixes the draw and the noise
     * \param samples_per_symbol 1 for OFDM
     */
    testbed(int users,
            double snr_db,
            double power,
            const testbed_settings& settings,
            std::uint64_t seed = 0,
            int samples_per_symbol = 1);
    ~testbed();
    testbed(testbed&&) noexcept;
    testbed& operator=(testbed&&) noexcept;

    int users() const;
    void set_snr_db(double snr_db);

    void push(int user, const std::complex<float>* samples, std::size_t count);
    //! The samples that this user's input still allows. Clocks differ, so users' numbers
    //! do.
    std::size_t ready(int user) const;
    //! Writes what all users' inputs allow, up to \p room. Returns how many.
    std::size_t pull(std::complex<float>* out, std::size_t room);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::jscc
