#include "scan/io/results/ownership.hpp"

#include <utility>

#include "core/io/files.hpp"
#include "gpscan/error.hpp"
#include "scan/io/batch/identity.hpp"

namespace gpscan {

Ownership::Ownership(std::filesystem::path folder) : folder_(std::move(folder)) {
  Document summary = Document::parse(bytes_of("summary.json").value_or(""), nullptr, false);
  if (summary.is_object()) checksums_ = std::move(summary["checksums"]);
}

bool Ownership::scan_wrote(std::string_view name, std::string_view mark) const {
  const std::optional<std::string> bytes = bytes_of(name);
  if (!bytes) return false;
  if (const auto listed = checksums_.find(name); listed != checksums_.end()) {
    return *listed == checksum(*bytes);
  }
  if (!mark.empty()) return bytes->find(mark) != std::string::npos;
  return checksums_.is_null() && bytes->starts_with('{') &&
         bytes_of("result.h5").value_or("").find(*bytes) != std::string::npos;
}

std::optional<std::string> Ownership::bytes_of(std::string_view name) const {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(folder_ / name, ignored)) return std::nullopt;
  try {
    return read_file(folder_ / name);
  } catch (const InputError&) {
    return std::nullopt;  // Someone else's private file.
  }
}

}  // namespace gpscan
