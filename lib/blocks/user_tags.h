// SPDX-License-Identifier: GPL-3.0-or-later
// A shared channel mixes the users' tags, so each carries its user in its srcid
// meanwhile.
#pragma once

#include <gnuradio/jscc/code.h>
#include <gnuradio/tags.h>

namespace gr::jscc {

inline std::vector<tag_t> marked(std::vector<tag_t> tags, const code& code, int user)
{
    if (code.shared_channel())
        for (auto& tag : tags)
            tag.srcid = pmt::cons(pmt::from_long(user), tag.srcid);
    return tags;
}

//! With no marks, and \p user's own last: of tags with one key, the last one counts.
inline std::vector<tag_t> unmarked(std::vector<tag_t> tags, int user)
{
    std::vector<tag_t> others, own;
    for (auto& tag : tags) {
        const bool has_mark =
            tag.srcid && pmt::is_pair(tag.srcid) && pmt::is_integer(pmt::car(tag.srcid));
        auto& list = has_mark && pmt::to_long(pmt::car(tag.srcid)) == user ? own : others;
        if (has_mark)
            tag.srcid = pmt::cdr(tag.srcid);
        list.push_back(tag);
    }
    others.insert(others.end(), own.begin(), own.end());
    return others;
}

} // namespace gr::jscc
