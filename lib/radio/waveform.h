// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/air_plan.h"
#include "radio/report_envelope.h"

namespace gr::jscc::radio {

//! A waveform's transmitter for one user. The arguments have been checked.
class frame_writer
{
public:
    virtual ~frame_writer() = default;

    //! In a frame.
    virtual std::size_t samples() const = 0;
    virtual double overhead() const = 0;
    virtual double power() const = 0;

    virtual void write(const sample* symbols, std::uint64_t number, sample* out) = 0;

    //! Takes a report on the frame with this whole \p number.
    virtual void apply(std::uint64_t number, field_reader body) = 0;
    //! The same for one phase and frequency, where that says it all.
    virtual void correct(std::uint64_t number, double phase, double frequency) = 0;
};

//! A waveform's receiver for one channel. It keeps no samples: see demodulator.
class frame_reader
{
public:
    //! In samples, and from the position that a call is given.
    struct geometry {
        int lead;         //!< How far any call reads back.
        int search_reach; //!< How far find() reads on,
        int search_step;  //!< and how much of that it rules out.
        int slack;        //!< How far a frame may lie from where it is expected.
        int retry;        //!< From a frame's position to where another may be searched.
        int header_end;
        int frame_end;   //!< A frame that the stream ends before is cut.
        int frame_reach; //!< How far read_number() and read_frame() read on.
    };

    //! What the front end must know of the waveform. Places count from a frame's
    //! position.
    struct preamble {
        struct part {
            int start;
            sample_vector samples;
        };

        std::vector<part> users;
        int segment; //!< Samples that a small offset hardly turns. Each part has whole
                     //!< ones.
        int samples_per_symbol;
        int window;      //!< Of a search: at most search_reach.
        double occupied; //!< The signal's share of the band, to where it is 6 dB down.
        std::vector<std::pair<int, int>> steady_spans; //!< In each, its power is steady.
    };

    virtual ~frame_reader() = default;

    virtual geometry sizes() const = 0;
    virtual preamble known() const = 0;

    //! The first frame from \p position on.
    virtual std::optional<double> find(const sample* samples, double position) = 0;
    /*!
     * Begins on the frame that was found. Empty if its header does not hold. The \p
     * offset, in cycles a sample, has been taken off, but says how far off the clock may
     * be.
     */
    virtual std::optional<std::uint64_t>
    read_number(const sample* samples, double position, double offset) = 0;
    //! Of that frame, from all its known symbols.
    virtual double snr() = 0;
    /*!
     * The rest, with \p number as the frame's. Its position counts from \p samples, and
     * its report is the body alone. Empty if no user is heard.
     */
    virtual std::optional<radio_frame> read_frame(std::uint64_t number) = 0;
    //! Where the frame after that is to be found.
    virtual double next_position() const = 0;
};

//! A row of the table of waveforms.
struct waveform {
    std::string name;
    std::uint8_t report_tag;
    bool has_subcarriers; //!< So that gains differ from symbol to symbol.
    std::unique_ptr<frame_writer> (*make_writer)(const air_plan& plan,
                                                 const radio_format& format,
                                                 int member,
                                                 double amplitude);
    std::unique_ptr<frame_reader> (*make_reader)(const air_plan& plan,
                                                 const radio_format& format);
};

const waveform& waveform_of(const radio_format& format);

} // namespace gr::jscc::radio
