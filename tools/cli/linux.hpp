#pragma once

#include <optional>

/// The command's calls that only Linux has. The library's are in core/resources.cpp.
namespace gpscan::cli {

/// Has this process killed when the one that started it ends.
void end_with_parent();

/// The addresses that this process has mapped, if the system tells.
std::optional<double> mapped_bytes();

}  // namespace gpscan::cli
