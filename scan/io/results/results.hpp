#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "gpscan/source.hpp"
#include "scan/io/results/findings.hpp"
#include "scan/io/results/folder.hpp"

namespace gpscan {

/// Of summary.json, result.h5 and the tables. It rises only when a field goes or changes meaning.
inline constexpr int kResultFormatVersion = 1;

/// What a run may do to the files that are in its folder already.
struct FolderRules {
  std::vector<std::filesystem::path> inputs;  ///< Never replaced.
  std::filesystem::path model_file;           ///< The input that may stand as model.json.
  bool overwrite = false;                     ///< Whether the user's other files may be.
};

/// Throws InputError if a scan of `input` would replace a file that it must not. `model` is its
/// model as JSON: empty if that is still to be fitted, and absent under a classical null.
void check_results(const Input& input, const std::optional<std::string>& model,
                   const FolderRules& rules, const OutputFolder& folder);

/// The same for the checkpoint, or a file of another `name` that is to hold one.
void check_checkpoint(std::string_view name, const FolderRules& rules, const OutputFolder& folder);

/// Writes the results out of sight, and returns the names to give OutputFolder::publish. `command`
/// is what repeats the scan.
std::vector<std::string_view> stage_results(const Findings& findings, const std::string& command,
                                            const FolderRules& rules, const OutputFolder& folder);

/// Removes what an earlier scan wrote, but for its checkpoint. Returns whether there was any.
bool remove_results(const FolderRules& rules, const OutputFolder& folder);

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
std::vector<TableColumn> outlines_table(const Findings& findings);
/// The lists of summary.json that have these names, as JSON.
std::string area_wide_json(const Findings& findings);
std::string detectable_json(const Findings& findings);
std::string result_h5(const Findings& findings, const std::string& command);

/// What the terminal shows at the end: the model in plain words, the verdict and the clusters.
std::string closing_text(const Findings& findings);

/// The lines of that text that describe a model.
std::string model_text(const std::vector<StreamFit>& streams, const Dataset& data);

}  // namespace gpscan
