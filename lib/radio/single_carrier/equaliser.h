// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/least_squares.h"

namespace gr::jscc::radio {

//! Foretells from a symbol's neighbours what they add to it, as behind a filter that
//! droops.
struct equaliser {
    static constexpr int reach = 4;
    using neighbours = std::array<sample, 2 * std::size_t{ reach }>;

    //! -1, 1, -2, 2 and so on.
    static constexpr int lag_of(int tap)
    {
        return (tap / 2 + 1) * (tap % 2 == 0 ? -1 : 1);
    }

    sample interference(const neighbours& others) const
    {
        return std::inner_product(taps.begin(), taps.end(), others.begin(), sample());
    }

    //! The errors of known symbols, each with its neighbours.
    class training
    {
    public:
        void add(const neighbours& others, sample error)
        {
            for (std::size_t tap = 0; tap < others.size(); ++tap)
                d_columns[tap].push_back(others[tap]);
            d_errors.push_back(error);
        }

        //! Of so many \p taps. Empty if they explain no more than chance would.
        std::optional<equaliser> solve(int taps) const
        {
            least_squares fit(d_errors);
            const double before = fit.residual_energy();
            for (int tap = 0; tap < taps; ++tap)
                fit.add(d_columns[tap]);
            const double noise = fit.residual_energy() / double(d_errors.size());
            if (!(before - fit.residual_energy() > (12 + taps) * noise))
                return std::nullopt;
            return equaliser{ fit.coefficients() };
        }

    private:
        std::array<sample_vector, std::tuple_size_v<neighbours>> d_columns;
        sample_vector d_errors;
    };

    sample_vector taps;
};

} // namespace gr::jscc::radio
