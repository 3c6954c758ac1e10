#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "scan/io/results/findings.hpp"
#include "scan/io/results/folder.hpp"

namespace gpscan {

/// Of summary.json, result.h5 and the tables. It rises only when a field goes or changes meaning.
inline constexpr int kResultFormatVersion = 1;

inline constexpr auto kResultFiles =
    std::to_array<std::string_view>({"model.json", "clusters.csv", "members.csv", "result.h5",
                                     "clusters.geojson", "report.html", "summary.json"});

/// Replaces the results in `folder` by those of `findings`, all together.
void write_results(const Findings& findings, const OutputFolder& folder);

// The contents of each file; docs/output.md describes them.
std::string summary_json(const Findings& findings, const std::string& command);
std::string clusters_csv(const Findings& findings);
std::string members_csv(const Findings& findings);
std::string result_h5(const Findings& findings, const std::string& command);

/// What the terminal shows at the end: the model in plain words, the verdict and the clusters.
std::string closing_text(const Findings& findings);

/// The lines of that text that describe a model.
std::string model_text(const std::vector<StreamFit>& streams, const Dataset& data);

}  // namespace gpscan
