#include "scan/io/results/results.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"
#include "scan/io/report/report.hpp"
#include "scan/io/results/table_builder.hpp"

namespace gpscan {
namespace {

struct ResultFile {
  std::string_view name;
  std::string (*bytes)(const Findings& findings, const std::string& command);
  bool (*applies)(const Findings& findings) = nullptr;  ///< Null for a file that every scan has.
};

template <auto table>
std::string table_file(const Findings& findings, const std::string& /*command*/) {
  return csv_of(table(findings));
}

std::string model_file(const Findings& findings, const std::string& /*command*/) {
  return findings.provenance.model;
}

std::string geojson_file(const Findings& findings, const std::string& /*command*/) {
  return render_geojson(findings.input, findings.result);
}

std::string report_file(const Findings& findings, const std::string& command) {
  const Provenance& provenance = findings.provenance;
  return render_report(findings.input, findings.result, findings.options,
                       {.title = provenance.title,
                        .command = command,
                        .version = GPSCAN_VERSION,
                        .boundary = provenance.boundary,
                        .spelled = provenance.spelled});
}

bool has_model(const Findings& findings) {
  return !findings.provenance.model.empty();
}

bool has_periods(const Findings& findings) {
  return std::ranges::any_of(findings.input.data.axes, &Axis::is_time);
}

bool has_degrees(const Findings& findings) {
  return findings.input.geographic();
}

/// summary.json is the last, as it stands for a complete set.
constexpr ResultFile kResultFiles[] = {
    {"model.json", model_file, has_model},
    {"clusters.csv", table_file<clusters_table>},
    {"members.csv", table_file<members_table>},
    {"area_wide.csv", table_file<area_wide_table>, has_periods},
    {"result.h5", result_h5},
    {"clusters.geojson", geojson_file, has_degrees},
    {"report.html", report_file},
    {"summary.json", summary_json},
};

bool applies(const ResultFile& file, const Findings& findings) {
  return file.applies == nullptr || file.applies(findings);
}

}  // namespace

std::vector<std::string_view> result_file_names() {
  std::vector<std::string_view> names;
  for (const ResultFile& file : kResultFiles) names.push_back(file.name);
  return names;
}

std::string result_file(const Findings& findings, const std::string& command,
                        std::string_view name) {
  for (const ResultFile& file : kResultFiles) {
    if (file.name == name && applies(file, findings)) return file.bytes(findings, command);
  }
  throw InputError(fmt::format("this scan has no file {}", in_quotes(name)));
}

void stage_results(const Findings& findings, const std::string& command,
                   const OutputFolder& folder) {
  for (const ResultFile& file : kResultFiles) {
    if (applies(file, findings)) folder.stage(file.name, file.bytes(findings, command));
  }
}

std::vector<TableColumn> result_table(const Findings& findings, std::string_view name) {
  if (name == "clusters") return clusters_table(findings);
  if (name == "members") return members_table(findings);
  if (name == "observations") return observations_table(findings);
  if (name == "area_wide") return area_wide_table(findings);
  throw InputError(fmt::format("a scan has no table {}", in_quotes(name)));
}

}  // namespace gpscan
