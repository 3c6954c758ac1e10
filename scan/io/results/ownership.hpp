#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "scan/io/json.hpp"

namespace gpscan {

/// Tells the files of a folder that a scan wrote from those that are the user's.
class Ownership {
 public:
  explicit Ownership(std::filesystem::path folder);

  /// Whether a file has the checksum that the folder's summary.json lists for it. Where that lists
  /// none, whether it holds `mark`, a text that every such file of gpscan's has. A model has no
  /// mark, as `fit` writes the same; it is a scan's if that scan's result.h5 holds it too.
  [[nodiscard]] bool scan_wrote(std::string_view name, std::string_view mark) const;

 private:
  [[nodiscard]] std::optional<std::string> bytes_of(std::string_view name) const;

  std::filesystem::path folder_;
  Document checksums_;
};

}  // namespace gpscan
