#pragma once

#include <cstdlib>
#include <filesystem>

namespace gpscan::testing {

/// A file below the folder of real data and known answers. Tests skip where it does not exist.
inline std::filesystem::path shared_file(const std::filesystem::path& name) {
  const char* folder = std::getenv("GPSCAN_SHARED_DIR");
  return std::filesystem::path(folder != nullptr ? folder : "../shared") / name;
}

}  // namespace gpscan::testing
