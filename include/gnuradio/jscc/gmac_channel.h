// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/jscc/code.h>

#include <complex>
#include <optional>

namespace gr::jscc {

/*!
 * \brief The Gaussian multiple-access channel: each input times its gain, summed, plus
 * noise.
 *
 * The noise variance per real symbol is energy / 10^(snr_db / 10); gains do not change
 * it. With one user this is a plain AWGN channel. After a loss, the inputs are brought
 * back in step on their `jscc_frame` tags. With fading, an optional output per user gives
 * that user's gain for each item.
 */
class JSCC_API gmac_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<gmac_channel>;

    /*!
     * \param users the number of inputs
     * \param snr_db infinite for no noise
     * \param gains one per user; empty for gains of 1
     * \param complex_symbols the streams are complex, not float
     * \param seed fixes the noise
     * \param energy transmitted per real symbol by all users; by default 1 for each
     * \param fading multiply each gain by a new CN(0, 1) for every complex item
     */
    static sptr make(int users,
                     double snr_db,
                     const std::vector<std::complex<float>>& gains = {},
                     bool complex_symbols = false,
                     std::uint64_t seed = 0,
                     std::optional<double> energy = std::nullopt,
                     bool fading = false);

    //! One channel of \p code, with its users and their energy. The users of an RCM code
    //! share an energy of 1, so the default above would be too noisy for them.
    static sptr make(const code::sptr& code,
                     double snr_db,
                     const std::vector<std::complex<float>>& gains = {},
                     bool complex_symbols = false,
                     std::uint64_t seed = 0,
                     std::optional<double> energy = std::nullopt,
                     bool fading = false);

    virtual void set_snr_db(double snr_db) = 0;
    virtual double snr_db() const = 0;
    virtual void set_gains(const std::vector<std::complex<float>>& gains) = 0;
    virtual std::vector<std::complex<float>> gains() const = 0;
    //! Per real symbol.
    virtual double noise_variance() const = 0;
};

} // namespace gr::jscc
