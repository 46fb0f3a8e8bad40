// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/catalog/matrix_file.h"
#include "codes/catalog/preset_files.h"
#include "core/files.h"
#include "core/require.h"
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/matrix_code.h>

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
    return load_code(name_or_path, "leftmost");
}

code::sptr load_code(const std::string& name_or_path, const std::string& layout)
{
    const auto from_json = [&](const std::string& text) {
        require(
            layout == "leftmost",
            "the layout '{}' is for a matrix file; a preset or a code file has its own",
            layout);
        return code_from_json(text);
    };
    if (const auto preset = preset_files().find(name_or_path);
        preset != preset_files().end())
        return from_json(preset->second);
    std::error_code failure;
    if (!std::filesystem::exists(name_or_path, failure) && !failure)
        refuse(
            "'{}' is not a preset, and there is no such file; the nearest presets are {}",
            name_or_path, fmt::join(nearest_presets(name_or_path), ", "));
    return parse_file(name_or_path, [&](const std::string& text) {
        const std::size_t start = text.find_first_not_of(" \t\r\n");
        if (extension_of(name_or_path) == ".json" ||
            (start != text.npos && text[start] == '{'))
            return from_json(text);
        matrix_code_parameters parameters;
        parameters.matrices = { parse_matrix(text, name_or_path, layout) };
        parameters.name = std::filesystem::path(name_or_path).stem();
        return matrix_code(parameters);
    });
}

} // namespace gr::jscc
