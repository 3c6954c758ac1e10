#pragma once

#include <string>
#include <vector>

#include "core/io/read.hpp"
#include "gpscan/options.hpp"
#include "scan/io/settings.hpp"
#include "tools/cli/batch/shard.hpp"
#include "tools/cli/simulate/simulate.hpp"

namespace gpscan {

enum class Command { help, scan, fit, predict, grid, simulate, merge };

/// What a command line and its config file ask for.
struct Request {
  Command command = Command::help;
  std::string help;  ///< The text that --help or --version asks for.

  std::string input;
  std::string out;
  std::string model_file;
  std::string boundary_file;
  std::string points_file;
  std::vector<std::string> shard_folders;

  ReadOptions read;
  Options options;
  Simulation simulation;
  Shard shard;
  bool resume = false;
  bool quiet = false;

  /// Those of `read` and `options` that bear on the result and are not at their defaults.
  Settings settings;
};

}  // namespace gpscan
