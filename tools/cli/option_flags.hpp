#pragma once

#include <string>

#include "tools/cli/request.hpp"

namespace CLI {
class App;
}

/// Each adds flags under a heading of --help; an empty heading hides them. The targets must outlive
/// the parsing.
namespace gpscan {

void add_model_flags(CLI::App& command, const std::string& heading, ModelOptions& options);
void add_search_flags(CLI::App& command, const std::string& heading, ScanOptions& options);
void add_run_flags(CLI::App& command, const std::string& heading, RunOptions& options);
void add_simulation_flags(CLI::App& command, const std::string& heading, Simulation& options);

/// Every one of `options` that bears on a result, at its default or not.
Settings settings_of(const Options& options);

/// Those of them that are not at their defaults.
Settings changed_settings(const Options& options);

}  // namespace gpscan
