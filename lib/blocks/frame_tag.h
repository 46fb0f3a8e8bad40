// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>
#include <pmt/pmt.h>

#include <optional>

namespace gr::jscc {

inline const pmt::pmt_t& frame_key()
{
    static const pmt::pmt_t key = pmt::intern("jscc_frame");
    return key;
}

inline pmt::pmt_t
with(const pmt::pmt_t& dictionary, const char* key, const pmt::pmt_t& value)
{
    return pmt::dict_add(dictionary, pmt::intern(key), value);
}

//! A dictionary's entry, or nil if there is none or this is no dictionary.
inline pmt::pmt_t entry(const pmt::pmt_t& dictionary, const char* key)
{
    return pmt::is_dict(dictionary)
               ? pmt::dict_ref(dictionary, pmt::intern(key), pmt::PMT_NIL)
               : pmt::PMT_NIL;
}

inline pmt::pmt_t frame_label(std::uint64_t number)
{
    return with(pmt::make_dict(), "frame", pmt::from_uint64(number));
}

//! A tag's value is a label or a bare number. Any other value only marks a frame's start.
inline std::optional<std::uint64_t> frame_number(const pmt::pmt_t& value)
{
    const pmt::pmt_t number = pmt::is_dict(value) ? entry(value, "frame") : value;
    if (pmt::is_uint64(number) || (pmt::is_integer(number) && pmt::to_long(number) >= 0))
        return pmt::to_uint64(number);
    return std::nullopt;
}

//! A receiver's stand-in, with no number, for a frame that it did not find.
inline bool is_erased(const pmt::pmt_t& label)
{
    return pmt::eq(entry(label, "erased"), pmt::PMT_T);
}

inline bool is_frame_tag(const tag_t& tag) { return pmt::eq(tag.key, frame_key()); }

} // namespace gr::jscc
