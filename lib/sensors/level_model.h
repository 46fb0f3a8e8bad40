// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/range_coder.h"

#include <array>
#include <map>
#include <optional>

namespace gr::jscc::sensors {

/*!
 * For a sensor with few levels, however uneven: prediction by partial matching (Cleary
 * and Witten, 1984). A sample that does not repeat the last one is sought among those
 * that have followed it, and then among all. It gives up for good once there are too
 * many.
 */
class level_model
{
public:
    level_model();

    bool has_given_up() const { return d_has_given_up; }

    //! False for a new level, which the caller must then code.
    bool put(std::int32_t sample, range_encoder& coder);
    std::optional<std::int32_t> take(range_decoder& coder);
    void update(std::int32_t sample);

private:
    //! A level seen n times weighs 2 n - 1, and the escape as many as there are levels.
    class tally
    {
    public:
        bool put(std::int32_t sample, range_encoder& coder) const;
        std::optional<std::int32_t> take(range_decoder& coder) const;
        void add(std::int32_t sample);
        std::size_t size() const { return d_levels.size(); }

    private:
        std::uint64_t scaled(std::uint64_t weight) const;

        std::vector<std::pair<std::int32_t, std::uint32_t>> d_levels; //!< With weights.
        std::uint32_t d_weight = 0;
    };

    std::array<tally, 2> d_repeats; //!< Of 0 and 1, by whether the last one repeated.
    tally d_all;
    std::map<std::int32_t, tally> d_after;
    std::int32_t d_last = 0;
    bool d_has_repeated = false, d_has_given_up = false;
};

} // namespace gr::jscc::sensors
