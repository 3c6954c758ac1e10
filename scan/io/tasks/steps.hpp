#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "core/io/input.hpp"
#include "gpscan/io.hpp"
#include "scan/io/batch/checkpoint.hpp"
#include "scan/io/options/request.hpp"
#include "scan/io/results/findings.hpp"
#include "scan/io/results/folder.hpp"
#include "scan/io/tasks/voice.hpp"

/// Steps that several tasks share.
namespace gpscan {

class ScanJob;

struct Data::State {
  std::string name;  ///< Of the source.
  bool from_file = false;
  Request request;
  Voice voice;  ///< Silent.
  Input input;  ///< With its notes and warnings in the client's spelling.
  double seconds = 0;
};

struct ScanOutput::State {
  Data data;
  Findings findings;
  Settings settings;  ///< Those that repeat the scan, but for `out`.
  std::string boundary_file;

  /// What the client's user would write to repeat the scan, with its results in `folder` if any.
  [[nodiscard]] std::string command(const std::string& folder) const;
};

/// Throws InputError if a task that exists to write a file was not told which.
void require_out(const Request& request);

/// Checks the place of a task's one file of output. Throws InputError.
void check_out_file(const Request& request, const Source& source);

/// Reads the source, and says what was read, chosen and left out.
Data read_and_report(const Source& source, const Request& request, const Voice& voice);

/// The model that the option `model` names, if it was given.
std::optional<Model> saved_model(const Request& request, const Voice& voice);

/// Throws InputError if the results would overwrite an input, and warns if there is no lock.
void check_folder(const OutputFolder& folder, const std::string& input,
                  const std::string& boundary_file, const Voice& voice);

/// Checks that the job is possible, and says how much memory it needs.
void check_and_report(const Dataset& data, const Options& options, const Voice& voice);

/// Gives a checkpoint its model, if it has none yet.
void fit_unless_fitted(Checkpoint& checkpoint, const Dataset& data, const Options& options);

/// Reads a checkpoint, and warns if another release wrote it.
Checkpoint load_checkpoint(const std::filesystem::path& path, const Voice& voice);

/// The search of the data, under the model in `checkpoint` if the null needs one.
std::unique_ptr<ScanJob> start_job(const Dataset& data, const Checkpoint& checkpoint,
                                   const Options& options);

/// The outlines in a file, for the report's map; none for no file.
std::string boundary_in(const std::string& file);

/// The output of the scan that `checkpoint` describes. It passes on the result's warnings, and
/// writes the files if there is a folder.
ScanOutput deliver(const Data& data, const Checkpoint& checkpoint, ScanResult result,
                   std::string boundary, const OutputFolder* folder, const Voice& voice);

}  // namespace gpscan
