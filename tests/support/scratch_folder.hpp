#pragma once

#include <unistd.h>

#include <filesystem>
#include <string>

namespace gpscan::testing {

/// An empty folder that goes when the test ends.
class ScratchFolder {
 public:
  ScratchFolder() { std::filesystem::create_directory(path_); }
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }

 private:
  std::filesystem::path path_ =
      std::filesystem::temp_directory_path() / ("gpscan-tools-" + std::to_string(::getpid()));
};

}  // namespace gpscan::testing
