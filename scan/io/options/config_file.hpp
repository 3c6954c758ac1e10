#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gpscan {

struct ConfigValue {
  std::string text;         ///< A string's content, or anything else as it is written.
  std::string number = {};  ///< In plain digits, if TOML takes it for a number.
};

/// One `name = value` of a config file.
struct ConfigEntry {
  std::string place;    ///< The file and line, for messages.
  std::string section;  ///< The [command] that it belongs to; empty for every command.
  std::string name;
  std::vector<ConfigValue> values;  ///< One, or the items of a [list].
};

/// Reads TOML, a statement at a time. Beyond TOML, a name may be repeated, and a line may leave out
/// quotes (`time = opened at`) or escapes (`"C:\data"`). Throws InputError.
std::vector<ConfigEntry> parse_config(std::string_view text, const std::string& file);

}  // namespace gpscan
