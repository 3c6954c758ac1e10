#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "core/io/input.hpp"
#include "gpscan/io.hpp"
#include "scan/io/batch/checkpoint.hpp"
#include "scan/io/options/request.hpp"
#include "scan/io/results/results.hpp"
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
  FolderRules rules;

  /// What the client's user would write to repeat the scan, with its results in `folder` if any.
  [[nodiscard]] std::string command(const std::string& folder) const;
};

/// Throws InputError if a task that exists to write a file was not told which.
void require_out(const Request& request);

/// Every file that a task reads. `source` is empty for data in memory. If it is a parameter file,
/// the files that it names are known once `job` is.
std::vector<std::filesystem::path> inputs_of(const Request& request, const std::string& source,
                                             const SatscanJob* job = nullptr);

/// Checks the place of a task's one file of output. Throws InputError.
void check_out_file(const Request& request, const Source& source);

/// Reads the source, and says what was read, chosen and left out. The data's own request has the
/// options that depend on them.
Data read_and_report(const Source& source, Request request, const Voice& voice);

/// The model that the client gave, or else the one that the option `model` names, if any. Says
/// which options it leaves without effect.
std::optional<Model> saved_model(const Request& request, const Voice& voice,
                                 std::optional<Model> given = {});

/// Makes and locks the folder `path`, or warns that it has no lock. Null for an empty path.
std::unique_ptr<OutputFolder> hold_folder(const std::filesystem::path& path, const Voice& voice);

FolderRules folder_rules(const Data& data);

/// Throws InputError, before any long work, if the scan that `checkpoint` describes could not put
/// its results in `folder`.
void check_folder(const Data& data, const Checkpoint& checkpoint, const OutputFolder& folder);

/// Moves the folder's checkpoint aside if it holds work that no result has, and returns where to.
/// Someone who forgot `resume`, or mistook the folder, can then still have that work.
std::optional<std::string> set_aside_unfinished(const OutputFolder& folder,
                                                const FolderRules& rules);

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
