// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/channel_model.h>
#include <gnuradio/sync_block.h>

namespace gr::jscc {

/*!
 * \brief Adds Gaussian background noise and impulses.
 *
 * An optional float output gives each item's noise variance per real symbol. On a complex
 * stream, I and Q of an item share their state.
 */
class JSCC_API impulsive_channel : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<impulsive_channel>;

    /*!
     * \param model of the kind impulsive, class-a or markov-middleton
     * \param complex_symbols the streams are complex, not float
     * \param seed fixes the noise
     * \param energy transmitted per real symbol, which the SNR refers to
     */
    static sptr make(const channel_model& model,
                     bool complex_symbols = false,
                     std::uint64_t seed = 0,
                     double energy = 1);

    virtual void set_model(const channel_model& model) = 0;
    virtual channel_model model() const = 0;
};

} // namespace gr::jscc
