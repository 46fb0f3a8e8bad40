// SPDX-License-Identifier: GPL-3.0-or-later
// The code file: a JSON object that holds a family's parameters and the design point.
#include "channels/channel_kinds.h"
#include "codes/bwt/families.h"
#include "codes/ldpc/families.h"
#include "codes/ra/families.h"
#include "codes/rateless/rateless_code.h"
#include "codes/rcm/rcm_code.h"
#include "codes/shaped/shaped_code.h"
#include "codes/tandem/tandem.h"
#include "codes/tandem/time_division.h"
#include "core/files.h"
#include "core/require.h"
#include "sources/source_kinds.h"
#include <gnuradio/jscc/catalog.h>

#include <cmath>

namespace gr::jscc {
namespace {

constexpr const char* format_name = "gr-jscc code";
constexpr int format_version = 1;

const std::map<std::string, family_reader>& families()
{
    static const std::map<std::string, family_reader> readers{
        { "bwt", read_bwt_code },
        { "gmac-ldpc", ldpc::read_gmac_ldpc },
        { "ldpc", ldpc::read_irregular_ldpc },
        { "matrix", ldpc::read_matrix_code },
        { "ra", ra::read_repeat_accumulate },
        { "rateless-ldpc", rateless::read_rateless_ldpc },
        { "rcm", rcm::read_rcm_ldgm },
        { "rcm-cis", rcm::read_rcm_cis },
        { "rcm-mac", rcm::read_rcm_mac },
        { "shaped-ldpc", shaped::read_shaped_ldpc },
        { "tandem", read_tandem },
        { "time-division", read_time_division },
        { "uep-ldpc", ldpc::read_uep_ldpc },
    };
    return readers;
}

channel_models read_channels(const json& value)
{
    if (!value.is_array())
        return { read_channel({ value, "channel" }) };
    require(!value.empty(), "channel is an empty list");
    channel_models channels;
    for (const auto& entry : value)
        channels.push_back(read_channel({ entry, "channel" }));
    return channels;
}

//! Indented, but with each list of numbers on one line.
std::string laid_out(const json& value, std::size_t indent)
{
    if (!value.is_structured() || value.empty())
        return value.dump(-1, ' ', false, json::error_handler_t::replace);
    std::vector<std::string> entries;
    for (const auto& entry : value.items())
        entries.push_back((value.is_object() ? json(entry.key()).dump() + ": " : "") +
                          laid_out(entry.value(), indent + 2));
    if (value.is_array() && value[0].is_number())
        return fmt::format("[{}]", fmt::join(entries, ", "));
    const std::string outer = "\n" + std::string(indent, ' '), inner = outer + "  ",
                      between = "," + inner;
    const char* brackets = value.is_object() ? "{}" : "[]";
    return fmt::format("{}{}{}{}{}", brackets[0], inner, fmt::join(entries, between),
                       outer, brackets[1]);
}

json parse(const std::string& text)
{
    // The parser keeps the last of two equal keys; which was meant, we cannot know.
    std::vector<std::set<std::string>> keys;
    const auto watch = [&](int depth, json::parse_event_t event, const json& parsed) {
        require(depth < 32, "it is nested too deeply to be a code file");
        if (event == json::parse_event_t::object_start)
            keys.emplace_back();
        else if (event == json::parse_event_t::object_end)
            keys.pop_back();
        else if (event == json::parse_event_t::key && !keys.back().insert(parsed).second)
            refuse("the field {} appears twice", parsed.get<std::string>());
        return true;
    };
    try {
        return json::parse(text, watch);
    } catch (const json::exception& error) {
        const std::string what = error.what();
        const std::size_t start = what.find("] ") + 2;
        refuse("it is not valid JSON: {}",
               what.substr(start, what.find("; last") - start));
    }
}

} // namespace

std::string code::to_json() const
{
    json channels = json::array();
    for (const auto& channel : d_description.channels)
        channels.push_back(channel_to_json(channel));
    const bool alike = std::equal(channels.begin() + 1, channels.end(), channels.begin());
    json file{ { "format", format_name },
               { "version", format_version },
               { "family", family() },
               { "name", name() },
               { "parameters", json::parse(d_description.parameters) },
               { "source", source_to_json(source()) },
               { "channel", alike ? channels[0] : channels } };
    if (!compression().empty())
        file["compression"] = compression();
    file["digest"] = digest();
    return laid_out(file, 0) + "\n";
}

void code::save(const std::string& path) const { write_text(path, to_json()); }

code::sptr code_from_json(const std::string& text)
{
    const json document = parse(text);
    json_fields file(document, "");
    require(file.has("format") && file.value("format") == format_name,
            "it is not a code file: its field format is not \"{}\"", format_name);
    const int version = file.integer("version");
    require(version == format_version,
            "its version is {}, but this release of gr-jscc reads version {}", version,
            format_version);

    const std::string family = file.text("family");
    const auto reader = families().find(family);
    if (reader == families().end()) {
        std::vector<std::string> names;
        for (const auto& entry : families())
            names.push_back(entry.first);
        refuse("family is '{}', but must be one of {}", family, fmt::join(names, ", "));
    }
    const code_header header{ file.has("name") ? file.text("name") : "",
                              read_source(file.object("source")),
                              read_channels(file.value("channel")) };
    json_fields parameters = file.object("parameters");
    code::sptr built = reader->second(parameters, header);
    parameters.finish();
    if (file.has("compression")) {
        built->d_compression = file.text("compression");
        require(built->compression() == "lzma", "compression is '{}', but must be lzma",
                built->compression());
    }
    if (file.has("digest")) {
        const std::string digest = built->digest();
        require(
            file.text("digest") == digest,
            "its digest is {}, but its parameters give {}: the file is damaged, or was "
            "edited (then remove the field digest)",
            file.text("digest"), digest);
    }
    file.finish();
    return built;
}

} // namespace gr::jscc
