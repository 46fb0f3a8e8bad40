// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <list>

namespace gr::jscc {

//! Keeps the values that were used last.
template <typename Key, typename Value, std::size_t Most = 12>
class recent_values
{
public:
    template <typename Make>
    Value& at(const Key& key, Make make)
    {
        const auto found =
            std::find_if(d_entries.begin(), d_entries.end(),
                         [&](const auto& entry) { return entry.first == key; });
        if (found != d_entries.end())
            d_entries.splice(d_entries.begin(), d_entries, found);
        else
            d_entries.emplace_front(key, make());
        if (d_entries.size() > Most)
            d_entries.pop_back();
        return d_entries.front().second;
    }

private:
    std::list<std::pair<Key, Value>> d_entries;
};

} // namespace gr::jscc
