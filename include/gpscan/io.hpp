#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gpscan/client.hpp"
#include "gpscan/gpscan.hpp"
#include "gpscan/settings.hpp"
#include "gpscan/source.hpp"

/// Reading data, and writing results and the report.
namespace gpscan {

/// A data set, with what is needed to speak of it in the terms of its source: rows, degrees and
/// dates. Copies are cheap.
class Data {
 public:
  struct State;
  explicit Data(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  [[nodiscard]] const Dataset& dataset() const;

  /// In plain words: the columns and their roles, the sites, periods and totals, what was left out,
  /// and how to go on to a scan.
  [[nodiscard]] std::string description() const;

  /// For the library's own use: State is not part of the interface.
  [[nodiscard]] const State& state() const { return *state_; }

 private:
  std::shared_ptr<const State> state_;
};

/// Reads, selects and bins, with the options of Task::inspect. Throws InputError.
Data read_data(const Source& source, const Settings& settings = {}, const Client& client = {});

/// Whether the source is a parameter file of SaTScan's. A scan of one takes its options from it,
/// and writes the files that it asks for.
bool is_satscan_job(const Source& source);

/// Writes a model's JSON, whole or not at all.
void save_model(const Model& model, const std::filesystem::path& path);

/// A model of `data`, in plain words.
std::string describe_model(const Model& model, const Data& data);

/// Predicts at the rows of a table that has the columns of coordinates and covariates of `data`.
Prediction predict(const Data& data, const Model& model, const Source& at,
                   const Client& client = {});

/// A scan's result as people and other programs receive it. Copies are cheap.
class ScanOutput {
 public:
  struct State;
  explicit ScanOutput(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  /// For the result of scan(data.dataset(), model, options).
  ScanOutput(const Data& data, const Model& model, ScanResult result, const Options& options = {});

  [[nodiscard]] const Data& data() const;
  /// Throws InputError under a classical null, which has none.
  [[nodiscard]] Model model() const;
  [[nodiscard]] const ScanResult& result() const;

  /// The model, the verdict and the clusters, for a terminal.
  [[nodiscard]] std::string text() const;

  /// The columns of "clusters", "members" or "area_wide", as in the CSV file of that name; or
  /// "observations", with every value scanned, what was expected of it, and its cluster; or
  /// "outlines", with the `site`, `ring`, `hole`, `x` and `y` of each vertex of the sites' areas.
  [[nodiscard]] std::vector<TableColumn> table(std::string_view name) const;

  /// The bytes of one of the files that save() writes, such as "report.html" or "summary.json".
  [[nodiscard]] std::string file(std::string_view name) const;

  /// Replaces the results in a folder, all together or not at all. Throws InputError if that would
  /// replace an input or, without `overwrite`, a file that no scan wrote. Unless it is given here,
  /// `overwrite` is the scan's option.
  void save(const std::filesystem::path& folder) const;
  void save(const std::filesystem::path& folder, bool overwrite) const;

 private:
  std::shared_ptr<const State> state_;
};

}  // namespace gpscan
