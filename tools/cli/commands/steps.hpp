#pragma once

#include <optional>
#include <string>

#include "core/io/input.hpp"
#include "gpscan/model.hpp"
#include "scan/io/results/folder.hpp"
#include "tools/cli/batch/checkpoint.hpp"
#include "tools/cli/console.hpp"
#include "tools/cli/request.hpp"

/// Steps that several commands share.
namespace gpscan {

/// Reads the input, and says what was read, chosen and left out.
Input read_and_report(const Request& request, Console& console);

/// The model that --model names, if it was given.
std::optional<Model> saved_model(const Request& request, Console& console);

/// Throws InputError if the results would overwrite an input, and warns if there is no lock.
void check_folder(const OutputFolder& folder, const Request& request, Console& console);

/// Checks that the job is possible, and says how much memory it needs.
void check_and_report(const Input& input, const Options& options, Console& console);

/// Reads a checkpoint, and warns if another release wrote it.
Checkpoint load_checkpoint(const std::filesystem::path& path, Console& console);

/// Options that leave the progress of replicates to the caller, who sees all ranks and attempts.
Options without_replicate_progress(Options options);

/// What a scan has read before its long work.
struct ScanInputs {
  ScanInputs(const Request& request, Console& console);

  std::string boundary;
  Input input;
  double seconds = 0;
};

/// Writes the files of results, and shows the warnings and the closing table.
void deliver(const Request& request, const ScanInputs& inputs, const Checkpoint& checkpoint,
             ScanResult result, const OutputFolder& folder, Console& console);

}  // namespace gpscan
