// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tag.h"
#include "blocks/stream_format.h"
#include "decoding/frame_worker.h"

#include <gnuradio/jscc/rateless.h>

namespace gr::jscc {

inline const pmt::pmt_t& ack_port()
{
    static const pmt::pmt_t port = pmt::intern("ack");
    return port;
}

//! Which increment a tag or an answer is about.
struct increment_id {
    std::uint64_t session;  //!< Tells this encoder's frames from an earlier one's.
    std::uint64_t sequence; //!< The encoder's count of frames.
    std::uint64_t
        offset; //!< In a tag the first symbol; in an answer the one wanted next.

    pmt::pmt_t added_to(pmt::pmt_t dictionary) const
    {
        dictionary = with(dictionary, "session", pmt::from_uint64(session));
        dictionary = with(dictionary, "sequence", pmt::from_uint64(sequence));
        return with(dictionary, "offset", pmt::from_uint64(offset));
    }

    static std::optional<increment_id> in(const pmt::pmt_t& dictionary)
    {
        const auto session = frame_number(entry(dictionary, "session"));
        const auto sequence = frame_number(entry(dictionary, "sequence"));
        const auto offset = frame_number(entry(dictionary, "offset"));
        if (!session || !sequence || !offset)
            return std::nullopt;
        return increment_id{ *session, *sequence, *offset };
    }

    // The 24 bits of an air frame's number hold each of these modulo its range. The lag
    // is how far the sequence is ahead of the oldest frame that is still in flight.
    static constexpr std::uint64_t sessions = 16, sequences = 64, lags = 16,
                                   increments = 1024;

    //! From the label of a rateless encoder.
    static std::uint64_t air_number(const pmt::pmt_t& label, int increment)
    {
        const auto id = in(label).value_or(increment_id{});
        const std::uint64_t lag =
            id.sequence - frame_number(entry(label, "oldest")).value_or(0);
        const std::uint64_t frame =
            id.session % sessions * sequences + id.sequence % sequences;
        return (frame * lags + lag % lags) * increments +
               id.offset / increment % increments;
    }

    //! The id whose sequence is nearest to \p expected, and its lag.
    static std::pair<increment_id, std::uint64_t>
    from_air(std::uint64_t number, int increment, std::uint64_t expected)
    {
        const std::uint64_t frame = number / increments / lags;
        const std::uint64_t least = std::max(expected, sequences / 2) - sequences / 2;
        return { { frame / sequences % sessions, least + (frame - least) % sequences,
                   number % increments * increment },
                 number / increments % lags };
    }
};

inline void require_air_increments(const code& code, int increment)
{
    require_rateless(code);
    require(std::uint64_t(code.symbols(0)) <= increment_id::increments * increment,
            "increment is {}, but on the air a frame has at most {} increments",
            increment, increment_id::increments);
}

//! Checks code and format, and returns the items in an increment.
inline int increment_items(const code::sptr& code, const rateless_format& format)
{
    require_rateless(checked(code));
    require_range("increment", format.increment, 2, code->symbols(0));
    require(format.increment % 2 == 0, "increment is {}, but must be even",
            format.increment);
    return format.increment / symbols_per_item(format.complex_symbols);
}

} // namespace gr::jscc
