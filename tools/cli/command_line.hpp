#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "gpscan/settings.hpp"

namespace gpscan::cli {

/// What a command line and its config file ask for.
struct Invocation {
  std::optional<Task> task;
  std::string help;                 ///< Without a task, what --help or --version asks for.
  std::vector<std::string> inputs;  ///< The one input, or the folders of shards.
  Settings settings;

  /// The last that was given for an option; empty if none was.
  [[nodiscard]] std::string value(std::string_view name) const;
};

/// `words` are the arguments after the program's name. Throws InputError.
Invocation parse_command_line(const std::vector<std::string>& words);

/// The words as gpscan takes them. Called by a name such as SaTScanBatch, it scans a parameter
/// file.
std::vector<std::string> words_for(std::string_view program, std::vector<std::string> words);

}  // namespace gpscan::cli
