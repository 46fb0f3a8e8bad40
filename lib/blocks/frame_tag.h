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

inline pmt::pmt_t
with_numbers(pmt::pmt_t dictionary,
             std::initializer_list<std::pair<const char*, std::uint64_t>> entries)
{
    for (const auto& [key, number] : entries)
        dictionary = with(dictionary, key, pmt::from_uint64(number));
    return dictionary;
}

//! None unless each key has one.
inline std::vector<std::uint64_t> numbers_in(const pmt::pmt_t& dictionary,
                                             std::initializer_list<const char*> keys)
{
    std::vector<std::uint64_t> numbers;
    for (const char* key : keys)
        if (const auto number = frame_number(entry(dictionary, key)))
            numbers.push_back(*number);
    return numbers.size() == keys.size() ? numbers : std::vector<std::uint64_t>();
}

//! A receiver's sign that it has heard nothing for as long as a frame lasts.
inline bool is_erased(const pmt::pmt_t& label)
{
    return pmt::eq(entry(label, "erased"), pmt::PMT_T);
}

inline bool is_frame_tag(const tag_t& tag) { return pmt::eq(tag.key, frame_key()); }

/*!
 * True for `packet_len`, and for a tag with "len" in its key that gives the \p
 * frame_items of the frame that it begins. Pass 0 for a tag that begins none.
 */
inline bool is_length_tag(const tag_t& tag, std::size_t frame_items)
{
    if (!pmt::is_symbol(tag.key) || !pmt::is_integer(tag.value))
        return false;
    const std::string key = pmt::symbol_to_string(tag.key);
    return key == "packet_len" || (frame_items > 0 && key.find("len") != key.npos &&
                                   pmt::to_long(tag.value) == long(frame_items));
}

//! The value of a length tag within a block: an emitter puts its own frame's length
//! there.
inline const pmt::pmt_t& frame_length()
{
    static const pmt::pmt_t value = pmt::intern("jscc_frame_length");
    return value;
}

} // namespace gr::jscc
