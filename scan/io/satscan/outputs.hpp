#pragma once

#include "core/io/input.hpp"
#include "gpscan/results.hpp"

namespace gpscan {

/// Throws InputError if the files that a parameter file asks for could not be written, or would
/// overwrite one of its inputs.
void check_satscan_outputs(const SatscanJob& job);

/// Writes those files, each whole or not at all and the main one last. `input` is a job's.
void write_satscan_outputs(const Input& input, const ScanOptions& options,
                           const ScanResult& result);

}  // namespace gpscan
