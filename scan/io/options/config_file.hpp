#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gpscan {

/// One `name = value` of a config file.
struct ConfigEntry {
  std::string place;    ///< The file and line, for messages.
  std::string section;  ///< The [command] that it belongs to; empty for every command.
  std::string name;
  std::vector<std::string> values;  ///< One, or the items of a [list].
};

/// Reads TOML. The entries for every command come before those of sections. Throws InputError.
std::vector<ConfigEntry> parse_config(std::string_view text, const std::string& file);

}  // namespace gpscan
