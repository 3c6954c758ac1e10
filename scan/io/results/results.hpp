#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "gpscan/source.hpp"
#include "scan/io/results/findings.hpp"
#include "scan/io/results/folder.hpp"

namespace gpscan {

/// Of summary.json, result.h5 and the tables. It rises only when a field goes or changes meaning.
inline constexpr int kResultFormatVersion = 1;

/// Every file that a scan may write, in the order in which they are published.
std::vector<std::string_view> result_file_names();

/// Writes those of them that apply, out of sight until OutputFolder::publish. `command` is what
/// repeats the scan.
void stage_results(const Findings& findings, const std::string& command,
                   const OutputFolder& folder);

/// One file or table by its name. Throws InputError if the scan has none such.
std::string result_file(const Findings& findings, const std::string& command,
                        std::string_view name);
std::vector<TableColumn> result_table(const Findings& findings, std::string_view name);

// The contents of each file; docs/output.md describes them.
std::string summary_json(const Findings& findings, const std::string& command);
std::vector<TableColumn> clusters_table(const Findings& findings);
std::vector<TableColumn> members_table(const Findings& findings);
std::vector<TableColumn> area_wide_table(const Findings& findings);
std::vector<TableColumn> observations_table(const Findings& findings);
/// The lists of summary.json that have these names, as JSON.
std::string area_wide_json(const Findings& findings);
std::string detectable_json(const Findings& findings);
std::string result_h5(const Findings& findings, const std::string& command);

/// What the terminal shows at the end: the model in plain words, the verdict and the clusters.
std::string closing_text(const Findings& findings);

/// The lines of that text that describe a model.
std::string model_text(const std::vector<StreamFit>& streams, const Dataset& data);

}  // namespace gpscan
