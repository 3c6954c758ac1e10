#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/input.hpp"
#include "gpscan/options.hpp"
#include "gpscan/results.hpp"
#include "scan/io/options/request.hpp"

namespace gpscan {

/// Where a result came from: enough to repeat the run.
struct Provenance {
  std::string source;  ///< The input's path, as it was given.
  std::string title;   ///< Its name, and which rows were kept.
  std::vector<RecordedOption> options;
  std::uint64_t seed = 0;
  std::string model;     ///< As JSON.
  std::string boundary;  ///< Outlines for the report's map.
  double read_seconds = 0;
  /// Gives a sentence with its options in the client's spelling.
  std::function<std::string(std::string_view)> spelled;
  ReportDetail detail = ReportDetail::safe;
};

/// All that the files of results are made from.
struct Findings {
  const Input& input;
  ScanOptions options;
  ScanResult result;
  Provenance provenance;
};

}  // namespace gpscan
