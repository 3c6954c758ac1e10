#pragma once

#include <filesystem>
#include <vector>

#include "core/io/input.hpp"
#include "gpscan/results.hpp"

namespace gpscan {

/// Throws InputError if the files that a parameter file asks for could not be written, or would
/// overwrite one of `inputs`.
void check_satscan_outputs(const SatscanJob& job, const std::vector<std::filesystem::path>& inputs);

/// Writes those files, each whole or not at all and the main one last. `input` is a job's.
void write_satscan_outputs(const Input& input, const ScanOptions& options,
                           const ScanResult& result);

}  // namespace gpscan
