// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/json_fields.h"
#include "core/require.h"

#include <algorithm>
#include <charconv>

namespace gr::jscc {
namespace {

bool is_number(const json& value) { return value.is_number(); }

bool is_int(const json& value)
{
    return value.is_number_integer() && std::abs(value.get<double>()) < 2e9;
}

template <bool (*Fits)(const json&)>
bool is_list(const json& value)
{
    return value.is_array() && std::all_of(value.begin(), value.end(), Fits);
}

std::string excerpt(const json& value)
{
    if (value.is_structured())
        return value.is_array() ? "another list" : "an object";
    return value.dump(-1, ' ', true).substr(0, 40);
}

} // namespace

json_fields::json_fields(const json& object, std::string prefix)
    : d_object(object), d_prefix(std::move(prefix))
{
    require(object.is_object(), "{} must be a JSON object, not {}",
            d_prefix.empty() ? "the file" : d_prefix, object.type_name());
    if (!d_prefix.empty())
        d_prefix += '.';
}

const json& json_fields::value(const std::string& key)
{
    require(has(key), "the field {}{} is missing", d_prefix, key);
    d_read.insert(key);
    return d_object.at(key);
}

const json&
json_fields::typed(const std::string& key, bool (*fits)(const json&), const char* type)
{
    const json& found = value(key);
    if (!fits(found))
        refuse("{}{} must be {}, not {}", d_prefix, key, type, excerpt(found));
    return found;
}

json_fields json_fields::object(const std::string& key)
{
    return { value(key), d_prefix + key };
}

std::string json_fields::text(const std::string& key)
{
    const auto fits = [](const json& value) { return value.is_string(); };
    return typed(key, fits, "a string");
}

bool json_fields::flag(const std::string& key)
{
    const auto fits = [](const json& value) { return value.is_boolean(); };
    return typed(key, fits, "true or false");
}

double json_fields::number(const std::string& key)
{
    return typed(key, is_number, "a number");
}

int json_fields::integer(const std::string& key)
{
    return typed(key, is_int, "a whole number under 2e9");
}

std::uint64_t json_fields::seed(const std::string& key)
{
    const auto fits = [](const json& value) { return value.is_number_unsigned(); };
    return typed(key, fits, "a whole number from 0");
}

std::vector<double> json_fields::numbers(const std::string& key)
{
    return typed(key, is_list<is_number>, "a list of numbers");
}

std::vector<int> json_fields::integers(const std::string& key)
{
    return typed(key, is_list<is_int>, "a list of whole numbers");
}

std::vector<std::vector<double>> json_fields::number_lists(const std::string& key)
{
    return typed(key, is_list<is_list<is_number>>, "a list of lists of numbers");
}

std::vector<std::vector<int>> json_fields::integer_lists(const std::string& key)
{
    return typed(key, is_list<is_list<is_int>>, "a list of lists of whole numbers");
}

std::vector<json_fields> json_fields::objects(const std::string& key)
{
    const auto fits = [](const json& value) { return value.is_array(); };
    std::vector<json_fields> all;
    for (const auto& entry : typed(key, fits, "a list"))
        all.emplace_back(entry, fmt::format("{}{}[{}]", d_prefix, key, all.size()));
    return all;
}

int json_fields::degree_in(const std::string& name) const
{
    int degree = 0;
    const auto parsed = std::from_chars(name.data(), name.data() + name.size(), degree);
    require(parsed.ec == std::errc() && name == std::to_string(degree),
            "{} has the key '{}', which is not a degree",
            d_prefix.substr(0, d_prefix.size() - 1), name);
    return degree;
}

degree_profile json_fields::as_profile()
{
    degree_profile fractions;
    for (const auto& entry : d_object.items())
        fractions[degree_in(entry.key())] = number(entry.key());
    return fractions;
}

degree_profile json_fields::profile(const std::string& key)
{
    return object(key).as_profile();
}

std::vector<degree_profile> json_fields::profiles(const std::string& key)
{
    std::vector<degree_profile> all;
    for (auto& entry : objects(key))
        all.push_back(entry.as_profile());
    return all;
}

paired_profile json_fields::pairs(const std::string& key)
{
    json_fields entries = object(key);
    paired_profile fractions;
    for (const auto& entry : entries.d_object.items()) {
        const std::string& name = entry.key();
        const std::size_t slash = name.find('/');
        const int first = entries.degree_in(name.substr(0, slash));
        const int second =
            slash == name.npos ? first : entries.degree_in(name.substr(slash + 1));
        fractions[{ first, second }] += entries.number(name);
    }
    return fractions;
}

void json_fields::finish() const
{
    for (const auto& entry : d_object.items())
        require(d_read.count(entry.key()) != 0, "the field {}{} is unknown", d_prefix,
                entry.key());
}

json profile_to_json(const paired_profile& profile)
{
    json object = json::object();
    for (const auto& [pair, fraction] : profile)
        object[fmt::format("{}/{}", pair.first, pair.second)] = fraction;
    return object;
}

json profile_to_json(const degree_profile& profile)
{
    json object = json::object();
    for (const auto& [degree, fraction] : profile)
        object[std::to_string(degree)] = fraction;
    return object;
}

} // namespace gr::jscc
