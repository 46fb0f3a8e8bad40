// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/residuals.h"

#include <array>

namespace gr::jscc::sensors {

//! Each residual of a frame follows a Student t law.
struct residual_law {
    std::vector<double> means, scales;
    int degrees = 6; //!< 2 less than a power of 2.
};

//! Finds one frame's residuals, from the least significant bit plane up.
class plane_decoder
{
public:
    explicit plane_decoder(bool is_shuffled) : d_is_shuffled(is_shuffled) {}

    //! The first that is unknown.
    int plane() const { return d_plane; }
    //! Of that plane, in the order of its word.
    llr_vector priors() const;
    //! The residuals nearest to their means that have the planes found so far.
    residual_vector completed() const;

    //! The next bytes of a plane's syndrome.
    void append(int plane, const bytes& part);
    std::size_t bytes_of(int plane) const { return d_syndromes[plane].size() / 8; }
    //! False if the next plane's syndrome is too short for these \p priors.
    bool decode_plane(const llr_vector& priors, bool is_thorough = false);
    //! Takes that syndrome for the plane's own bits.
    void take_raw_plane() { add_plane(d_syndromes[d_plane]); }
    //! Forgets the planes that it has found.
    void start_over()
    {
        d_plane = 0;
        std::fill(d_known.begin(), d_known.end(), 0);
    }
    void add_plane(const bit_vector& word);

    residual_law law;

private:
    std::size_t sample_at(std::size_t place) const
    {
        return d_is_shuffled ? shuffled(place) : place;
    }

    bool d_is_shuffled;
    std::array<bit_vector, planes> d_syndromes;
    int d_plane = 0;
    residual_vector d_known = residual_vector(frame_samples);
};

//! In steps of a plane. With a wider law the bit is all but uniform.
constexpr double widest_scale = 1.25;

//! \p offset is where the mean lies between an even k and the next, in steps of the
//! plane.
float llr_of_odd(float offset, float scale, int degrees = 6);
//! In bits.
double entropy_of_llr(float llr);
double total_entropy(const llr_vector& llrs);

} // namespace gr::jscc::sensors
