#pragma once

#include <map>
#include <string>
#include <vector>

namespace gpscan {

/// Options by the names of their flags, without dashes. Each value is JSON text.
using Settings = std::map<std::string, std::string>;

/// "--top" for "top", and "-k" for "k".
std::string flag_of(const std::string& name);

/// A message, with its options spelled as flags.
std::string with_flags(std::string_view message);

/// The words of a command line that give these settings.
std::vector<std::string> words_of(const Settings& settings);

/// Those words as they would be typed in a shell.
std::string typed(const Settings& settings);

}  // namespace gpscan
