// SPDX-License-Identifier: GPL-3.0-or-later
#include "catalog/preset_files.h"
#include "core/files.h"
#include "core/require.h"
#include <gnuradio/jscc/catalog.h>

#include <algorithm>
#include <filesystem>
#include <numeric>
#include <utility>

namespace gr::jscc {
namespace {

std::size_t edit_distance(const std::string& one, const std::string& other)
{
    std::vector<std::size_t> row(other.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const unsigned char letter : one) {
        std::size_t diagonal = row[0]++;
        for (std::size_t i = 1; i < row.size(); ++i) {
            const std::size_t swap =
                diagonal + (std::tolower(letter) == other[i - 1] ? 0 : 1);
            diagonal =
                std::exchange(row[i], std::min({ swap, row[i] + 1, row[i - 1] + 1 }));
        }
    }
    return row.back();
}

std::vector<std::string> nearest_presets(const std::string& name)
{
    auto names = presets();
    std::stable_sort(names.begin(), names.end(), [&](const auto& one, const auto& other) {
        return edit_distance(name, one) < edit_distance(name, other);
    });
    names.resize(std::min<std::size_t>(names.size(), 3));
    return names;
}

} // namespace

std::vector<std::string> presets()
{
    std::vector<std::string> names;
    for (const auto& entry : preset_files())
        names.push_back(entry.first);
    return names;
}

code::sptr load_code(const std::string& name_or_path)
{
    if (const auto preset = preset_files().find(name_or_path);
        preset != preset_files().end())
        return code_from_json(preset->second);
    std::error_code failure;
    if (!std::filesystem::exists(name_or_path, failure) && !failure)
        refuse(
            "'{}' is not a preset, and there is no such file; the nearest presets are {}",
            name_or_path, fmt::join(nearest_presets(name_or_path), ", "));
    const std::string text = read_text(name_or_path);
    try {
        return code_from_json(text);
    } catch (const std::invalid_argument& error) {
        refuse("cannot load {}: {}", name_or_path, error.what());
    }
}

} // namespace gr::jscc
