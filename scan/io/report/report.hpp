#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "core/io/input.hpp"
#include "gpscan/options.hpp"
#include "gpscan/results.hpp"
#include "scan/io/report/detail.hpp"

namespace gpscan {

/// What a report says beyond the data and the result.
struct ReportContext {
  std::string title;    ///< What was scanned.
  std::string command;  ///< The command that repeats the run.
  std::string version;
  std::string boundary;  ///< From read_boundary; may be empty.
  /// Gives a sentence with its options as the reader would write them.
  std::function<std::string(std::string_view)> spelled = {};
  ReportDetail detail = ReportDetail::safe;
};

/// The outlines in a user's GeoJSON file, ready for a report. Throws InputError.
std::string read_boundary(const std::filesystem::path& path);

/// The text of report.html. It shows the warnings of both `input` and `result`.
std::string render_report(const Input& input, const ScanResult& result, const ScanOptions& options,
                          const ReportContext& context);

/// The text of clusters.geojson, for geographic data.
std::string render_geojson(const Input& input, const ScanResult& result, ReportDetail detail);

}  // namespace gpscan
