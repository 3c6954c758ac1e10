#pragma once

#include "core/geometry.hpp"
#include "scan/scanner.hpp"

namespace gpscan {

/// Whether the search is the default one, of windows of every size. Only the method and its own
/// options decide that, and no option of the model.
bool searches_windows(const Dataset& data, const ScanOptions& options);

/// Throws InputError if an option is out of its range, under any null.
void check_option_ranges(const Geometry& geometry, const Options& options);

/// Throws InputError if the search and its test cannot run on these data.
ScanCost check_scan(const Dataset& data, const Geometry& geometry, const Options& options);

/// Throws InputError if the job cannot fit in memory. Returns the estimate of its peak, in bytes.
double check_memory(const Dataset& data, const Geometry& geometry, const Options& options,
                    const ScanCost& cost);

}  // namespace gpscan
