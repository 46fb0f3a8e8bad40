// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/degree_profile.h>

#include <nlohmann/json.hpp>

#include <set>
#include <string>
#include <vector>

namespace gr::jscc {

using json = nlohmann::ordered_json;

//! Reads the fields of one object of a code file; every error names the field.
class json_fields
{
public:
    json_fields(const json& object, std::string prefix);

    bool has(const std::string& key) const { return d_object.contains(key); }

    const json& value(const std::string& key);
    json_fields object(const std::string& key);
    std::vector<json_fields> objects(const std::string& key);
    std::string text(const std::string& key);
    bool flag(const std::string& key);
    double number(const std::string& key);
    int integer(const std::string& key);
    std::uint64_t seed(const std::string& key);
    std::vector<double> numbers(const std::string& key);
    std::vector<int> integers(const std::string& key);
    std::vector<std::vector<double>> number_lists(const std::string& key);
    std::vector<std::vector<int>> integer_lists(const std::string& key);
    //! An object such as {"3": 0.9, "12": 0.1}.
    degree_profile profile(const std::string& key);
    std::vector<degree_profile> profiles(const std::string& key);
    //! The same, with keys such as "3/12" too.
    paired_profile pairs(const std::string& key);

    //! Throws if a field was never read: a misspelt one must not pass unnoticed.
    void finish() const;

private:
    const json&
    typed(const std::string& key, bool (*fits)(const json&), const char* type);

    int degree_in(const std::string& name) const;
    degree_profile as_profile();

    const json& d_object;
    std::string d_prefix;
    std::set<std::string> d_read;
};

json profile_to_json(const degree_profile& profile);
json profile_to_json(const paired_profile& profile);

} // namespace gr::jscc
