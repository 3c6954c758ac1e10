#include "scan/io/results/results.hpp"

#include <algorithm>
#include <iterator>

#include "core/io/files.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"
#include "core/wording.hpp"
#include "scan/io/batch/identity.hpp"
#include "scan/io/report/report.hpp"
#include "scan/io/results/ownership.hpp"
#include "scan/io/results/table_builder.hpp"

namespace gpscan {
namespace {

constexpr std::string_view kModelFile = "model.json";
constexpr std::string_view kSummaryFile = "summary.json";

struct ResultFile {
  std::string_view name;
  std::string_view mark;  ///< See Ownership.
  std::string (*bytes)(const Findings& findings, const std::string& command);
};

template <auto table>
std::string table_file(const Findings& findings, const std::string& /*command*/) {
  return csv_of(table(findings));
}

std::string model_file(const Findings& findings, const std::string& /*command*/) {
  return findings.provenance.model;
}

std::string geojson_file(const Findings& findings, const std::string& /*command*/) {
  return render_geojson(findings.input, findings.result, findings.provenance.detail);
}

std::string report_file(const Findings& findings, const std::string& command) {
  const Provenance& provenance = findings.provenance;
  return render_report(findings.input, findings.result, findings.options,
                       {.title = provenance.title,
                        .command = command,
                        .version = GPSCAN_VERSION,
                        .boundary = provenance.boundary,
                        .spelled = provenance.spelled,
                        .detail = provenance.detail});
}

/// summary.json is the last, as it stands for a complete set.
constexpr ResultFile kResultFiles[] = {
    {kModelFile, "", model_file},
    {"clusters.csv", ",llr,p_value,significant,size,", table_file<clusters_table>},
    {"members.csv", "cluster,stream,row,", table_file<members_table>},
    {"area_wide.csv", "stream,start,end,observed,expected,", table_file<area_wide_table>},
    {"result.h5", "gpscan_version", result_h5},
    {"clusters.geojson", R"("format_version":1,"type":"FeatureCollection")", geojson_file},
    {"report.html", "Made by gpscan", report_file},
    {kSummaryFile, R"("stopped_early":)", summary_json},
};

std::optional<std::string> model_of(const Findings& findings) {
  const std::string& model = findings.provenance.model;
  return model.empty() ? std::nullopt : std::optional(model);
}

bool is_written(std::string_view name, const Input& input, bool has_model) {
  if (name == "area_wide.csv") return std::ranges::any_of(input.data.axes, &Axis::is_time);
  if (name == "clusters.geojson") return input.geographic();
  return name != kModelFile || has_model;
}

bool is_among(const std::filesystem::path& path, const std::vector<std::filesystem::path>& files) {
  return std::ranges::any_of(files, [&](const std::filesystem::path& file) {
    std::error_code ignored;
    return std::filesystem::equivalent(path, file, ignored);
  });
}

/// Whether the folder's model.json is the scan's model already. It then stays as it is.
bool holds_model(const std::optional<std::string>& model, const FolderRules& rules,
                 const OutputFolder& folder) {
  const auto path = folder.path() / kModelFile;
  return model && std::filesystem::is_regular_file(path) &&
         (is_among(path, {rules.model_file}) || (!model->empty() && read_file(path) == *model));
}

void require_replaceable(const std::vector<ResultFile>& files, const FolderRules& rules,
                         const OutputFolder& folder) {
  const Ownership ownership(folder.path());
  std::vector<std::string> foreign;
  for (const ResultFile& file : files) {
    const auto path = folder.path() / file.name;
    for (const auto& input : rules.inputs) require_distinct(path, input);
    const auto status = std::filesystem::symlink_status(path);
    if (std::filesystem::is_directory(status)) {
      throw refusal("{} is a folder; choose another ‹out›", path.string());
    }
    if (!rules.overwrite && std::filesystem::exists(status) &&
        !ownership.scan_wrote(file.name, file.mark)) {
      foreign.emplace_back(file.name);
    }
  }
  if (foreign.empty()) return;
  throw refusal(
      "{} holds {}, which no scan wrote, or which changed since; choose another ‹out›, "
      "or add ‹overwrite› to replace it",
      folder.path().string(), joined(foreign, ", "));
}

bool is_earlier_result(const ResultFile& file, const Ownership& ownership, const FolderRules& rules,
                       const OutputFolder& folder) {
  return !is_among(folder.path() / file.name, rules.inputs) &&
         ownership.scan_wrote(file.name, file.mark);
}

}  // namespace

void check_results(const Input& input, const std::optional<std::string>& model,
                   const FolderRules& rules, const OutputFolder& folder) {
  const bool writes_model = model && !holds_model(model, rules, folder);
  std::vector<ResultFile> files;
  std::ranges::copy_if(kResultFiles, std::back_inserter(files), [&](const ResultFile& file) {
    return is_written(file.name, input, writes_model);
  });
  require_replaceable(files, rules, folder);
}

void check_checkpoint(std::string_view name, const FolderRules& rules, const OutputFolder& folder) {
  require_replaceable({{name, R"("gpscan checkpoint")", nullptr}}, rules, folder);
}

std::vector<std::string_view> stage_results(const Findings& findings, const std::string& command,
                                            const FolderRules& rules, const OutputFolder& folder) {
  const std::optional<std::string> model = model_of(findings);
  check_results(findings.input, model, rules, folder);
  const bool keeps_model = holds_model(model, rules, folder);
  const Ownership ownership(folder.path());
  std::vector<std::string_view> names;
  Document checksums = Document::object();
  for (const ResultFile& file : kResultFiles) {
    const std::string name(file.name);
    if (name == kModelFile && keeps_model) {
      if (ownership.scan_wrote(name, file.mark)) {
        checksums[name] = checksum(read_file(folder.path() / name));
      }
    } else if (is_written(name, findings.input, model.has_value())) {
      std::string bytes = file.bytes(findings, command);
      if (name == kSummaryFile) {
        Document summary = Document::parse(bytes);
        summary["checksums"] = checksums;
        bytes = json_text(summary, 2) + '\n';
      }
      checksums[name] = checksum(bytes);
      folder.stage(name, bytes);
      names.push_back(file.name);
    } else if (is_earlier_result(file, ownership, rules, folder)) {
      names.push_back(file.name);
    }
  }
  return names;
}

bool remove_results(const FolderRules& rules, const OutputFolder& folder) {
  const Ownership ownership(folder.path());
  std::vector<std::string_view> names;
  for (const ResultFile& file : kResultFiles) {
    if (is_earlier_result(file, ownership, rules, folder)) names.push_back(file.name);
  }
  folder.publish(names);
  return !names.empty();
}

std::string result_file(const Findings& findings, const std::string& command,
                        std::string_view name) {
  const auto* file = std::ranges::find(kResultFiles, name, &ResultFile::name);
  if (file == std::end(kResultFiles) ||
      !is_written(name, findings.input, !findings.provenance.model.empty())) {
    throw refusal("this scan has no file {}", in_quotes(name));
  }
  return file->bytes(findings, command);
}

std::vector<TableColumn> result_table(const Findings& findings, std::string_view name) {
  if (name == "clusters") return clusters_table(findings);
  if (name == "members") return members_table(findings);
  if (name == "observations") return observations_table(findings);
  if (name == "area_wide") return area_wide_table(findings);
  if (name == "outlines") return outlines_table(findings);
  throw refusal("a scan has no table {}", in_quotes(name));
}

}  // namespace gpscan
