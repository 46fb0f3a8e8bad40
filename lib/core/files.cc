// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/files.h"
#include "core/require.h"

#include <boost/locale/encoding_utf.hpp>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <system_error>

namespace gr::jscc {
namespace {

constexpr std::uintmax_t max_file_bytes = 1 << 30;

template <typename Unit>
std::string to_utf8(const std::string& bytes, bool big_endian)
{
    constexpr std::size_t width = sizeof(Unit);
    std::basic_string<Unit> units;
    for (std::size_t at = 0; at + width <= bytes.size(); at += width) {
        std::uint32_t unit = 0;
        for (std::size_t i = 0; i < width; ++i)
            unit = unit << 8 | std::uint8_t(bytes[at + (big_endian ? i : width - 1 - i)]);
        units.push_back(static_cast<Unit>(unit));
    }
    return boost::locale::conv::utf_to_utf<char>(units);
}

// Our formats start with an ASCII character, so zero bytes give the encoding away too.
std::string decode_text(const std::string& bytes)
{
    if (bytes.size() < 4)
        return bytes;
    const auto zero = [&](int at) { return bytes[at] == 0; };
    if (zero(0) && zero(1))
        return to_utf8<char32_t>(bytes, true);
    if (zero(2) && zero(3))
        return to_utf8<char32_t>(bytes, false);
    if (zero(0) || bytes.compare(0, 2, "\xfe\xff") == 0)
        return to_utf8<char16_t>(bytes, true);
    if (zero(1) || bytes.compare(0, 2, "\xff\xfe") == 0)
        return to_utf8<char16_t>(bytes, false);
    return bytes;
}

} // namespace

std::string read_text(const std::string& path)
{
    std::error_code failure;
    const auto size = std::filesystem::file_size(path, failure);
    require(!failure, "cannot read {}: {}", path, failure.message());
    require(size <= max_file_bytes, "{} has {} bytes, but the most we read is {}", path,
            size, max_file_bytes);
    std::string bytes(size, '\0');
    std::ifstream file(path, std::ios::binary);
    if (!file.read(bytes.data(), static_cast<std::streamsize>(size)))
        refuse("cannot read {}: {}", path, std::strerror(errno));
    std::string text = decode_text(bytes);
    if (text.compare(0, 3, "\xef\xbb\xbf") == 0)
        text.erase(0, 3);
    return text;
}

void write_text(const std::string& path, const std::string& text)
{
    namespace fs = std::filesystem;
    std::error_code ignored;
    // Renaming over a link or a device would replace it, not write to it.
    const auto status = fs::status(path, ignored);
    const bool in_place = fs::exists(status) && !fs::is_regular_file(status);
    const std::string target =
        fs::is_regular_file(status) ? fs::canonical(path).string() : path;
    static std::atomic<unsigned> drafts = 0;
    const std::string draft =
        in_place ? path : fmt::format("{}.{}.{}.tmp", target, getpid(), ++drafts);

    std::ofstream file(draft, std::ios::binary);
    file << text;
    file.close();
    if (file && (in_place || std::rename(draft.c_str(), target.c_str()) == 0))
        return;
    const int cause = errno;
    if (!in_place)
        fs::remove(draft, ignored);
    throw std::system_error(cause, std::generic_category(), "cannot write " + path);
}

} // namespace gr::jscc
