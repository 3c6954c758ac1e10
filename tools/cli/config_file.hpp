#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gpscan {

/// One `name = value` of a config file.
struct ConfigEntry {
  std::string place;    ///< The file and line, for messages.
  std::string section;  ///< The [command] above it; empty for every command.
  std::string name;
  std::vector<std::string> values;  ///< One, or the items of a [list].
};

/// Reads lines in the manner of TOML, where quotes are optional and nothing is escaped. CLI11's own
/// reader splits values at spaces and names no line in its errors. Throws InputError.
std::vector<ConfigEntry> parse_config(std::string_view text, const std::string& file);

}  // namespace gpscan
