#pragma once

#include <CLI/CLI.hpp>
#include <string>

namespace gpscan::cli {

/// Lays out --help, for App::formatter_fn. CLI11's own layout differs among its releases, and the
/// newer ones break the lines of the examples.
std::string help_page(const CLI::App* command, const std::string& name, CLI::AppFormatMode mode);

}  // namespace gpscan::cli
