#pragma once

#include "scan/scanner.hpp"

namespace gpscan {

/// Searches the subsets of every neighborhood. Asks the streams for their local precision.
std::unique_ptr<Scanner> subset_scanner(const ScanProblem& problem);

/// Throws InputError if the neighborhoods cannot be formed, or are too large for the search.
ScanCost subset_scan_cost(const Dataset& data, const Geometry& geometry,
                          const ScanOptions& options);

}  // namespace gpscan
