#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gpscan/io.hpp"

/// Whole tasks, as the command and Python run them. Each checks the place that the option `out`
/// names before it reads, and its input before long work.
namespace gpscan {

/// Reads, fits, searches and tests. With `out` it keeps a checkpoint in that folder, from which
/// `resume` goes on, and writes the results there. With `shard` it draws only a share of the
/// replicates, for run_merge. A shard, or a follower in a team, has no output.
std::optional<ScanOutput> run_scan(const Source& source, const Settings& settings = {},
                                   const Client& client = {});

/// The same, under a model that is fitted already.
std::optional<ScanOutput> run_scan(const Source& source, const Model& model,
                                   const Settings& settings = {}, const Client& client = {});

/// Joins the folders of a scan's shards into what one unbroken run would have given.
ScanOutput run_merge(const std::vector<std::string>& shards, const Settings& settings = {},
                     const Client& client = {});

/// The same, for shards that scanned data in memory.
ScanOutput run_merge(const std::vector<std::string>& shards, const Source& source,
                     const Settings& settings, const Client& client);

struct FitOutput {
  Data data;
  Model model;
};

/// Reads and fits. With `out` it saves the model.
FitOutput run_fit(const Source& source, const Settings& settings = {}, const Client& client = {});

/// Writes the table that `at` names to `out`, with the predictions beside its columns.
void run_predict(const Source& source, const Settings& settings, const Client& client = {});

/// Bins the source and saves the grid in `out`. Returns a line that describes the file.
std::string run_grid(const Source& source, const Settings& settings, const Client& client = {});

/// Writes null or planted data to `out`.
void run_simulate(const Settings& settings, const Client& client = {});

/// Of the library, such as "1.0.1".
std::string library_version();

}  // namespace gpscan
