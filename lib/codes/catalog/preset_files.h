// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <string>

namespace gr::jscc {

//! The text of each file in presets/, by name. The build writes the definition.
const std::map<std::string, const char*>& preset_files();

} // namespace gr::jscc
