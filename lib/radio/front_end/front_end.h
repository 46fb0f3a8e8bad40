// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/front_end/gain_steps.h"
#include "radio/front_end/monitor.h"
#include "radio/front_end/offset_search.h"

namespace gr::jscc::radio {

/*!
 * Stands between a radio's samples and a waveform's reader, and takes out what radios
 * add: a large carrier offset, tones, and steps in gain. Samples that need none of that
 * reach the reader as they are. The calls are those of frame_reader.
 */
class front_end
{
public:
    //! The caller shows the samples to \p watcher.
    front_end(std::unique_ptr<frame_reader> reader, const monitor& watcher);

    const frame_reader::geometry& sizes() const { return d_sizes; }
    //! For a frame that is read with no search, at this \p offset in radians a sample.
    void retune(double offset);

    std::optional<double> find(const sample* samples, double position);
    std::optional<std::uint64_t> read_number(const sample* samples, double position);
    std::optional<radio_frame> read_frame(std::uint64_t number);
    double next_position() const { return d_shift + d_reader->next_position(); }

    void describe(radio_status& status) const;

private:
    //! Gives the samples from sizes().lead before \p position on, and sets d_shift.
    const sample*
    prepare(const sample* samples, double position, int reach, bool must_copy = false);
    sample dc_of(const sample* samples, std::size_t count) const;
    std::vector<gain_step> gain_steps_in(const sample* samples) const;

    std::unique_ptr<frame_reader> d_reader;
    frame_reader::geometry d_sizes;
    frame_reader::preamble d_known;
    const monitor& d_monitor;
    offset_search d_search;
    double d_offset = 0; // in radians a sample, and taken off
    double d_measured = 0;
    double d_shift = 0; // of the prepared samples
    sample_vector d_copy, d_levelled;
};

} // namespace gr::jscc::radio
