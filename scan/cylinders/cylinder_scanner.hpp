#pragma once

#include "scan/scanner.hpp"

namespace gpscan {

/// Searches the nearest sites to each site, times each interval of time.
std::unique_ptr<Scanner> cylinder_scanner(const ScanProblem& problem);

/// Throws InputError if the data have no cylinders to speak of.
ScanCost cylinder_scan_cost(const Dataset& data, const Geometry& geometry,
                            const ScanOptions& options);

}  // namespace gpscan
