#pragma once

#include <cstdint>
#include <string>

#include "core/io/input.hpp"
#include "gpscan/options.hpp"
#include "gpscan/results.hpp"
#include "scan/io/settings.hpp"

namespace gpscan {

/// Where a result came from: enough to repeat the run.
struct Provenance {
  std::string source;   ///< The input's path, as it was given.
  std::string title;    ///< Its name, and which rows were kept.
  std::string command;  ///< Without --out.
  Settings options;     ///< Every option that bears on the result, by its flag.
  std::uint64_t seed = 0;
  std::string model;     ///< As JSON.
  std::string boundary;  ///< Outlines for the report's map.
  double read_seconds = 0;
};

/// All that the files of results are made from.
struct Findings {
  const Input& input;
  ScanOptions options;
  ScanResult result;
  Provenance provenance;
};

}  // namespace gpscan
