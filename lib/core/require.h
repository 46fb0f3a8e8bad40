// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace gr::jscc {

template <typename... Arguments>
[[noreturn]] void refuse(fmt::format_string<Arguments...> message,
                         Arguments&&... arguments)
{
    throw std::invalid_argument(
        fmt::format(message, std::forward<Arguments>(arguments)...));
}

//! Write the condition so that NaN fails it.
template <typename... Arguments>
void require(bool condition,
             fmt::format_string<Arguments...> message,
             Arguments&&... arguments)
{
    if (!condition)
        refuse(message, std::forward<Arguments>(arguments)...);
}

template <typename Number, typename Low, typename High>
void require_range(const char* name, Number value, Low lowest, High highest)
{
    require(value >= lowest && value <= highest, "{} is {}, but must be from {} to {}",
            name, value, lowest, highest);
}

//! The row of \p table with that name. The refusal lists the names that there are.
template <typename Row>
const Row&
find_by_name(const std::vector<Row>& table, const char* field, const std::string& name)
{
    std::vector<std::string> names;
    for (const Row& row : table) {
        if (row.name == name)
            return row;
        names.push_back(row.name);
    }
    refuse("{} is '{}', but must be {} or {}", field, name,
           fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

} // namespace gr::jscc
