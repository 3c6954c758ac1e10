#pragma once

#include <memory>

#include "core/geometry.hpp"
#include "core/monitor.hpp"
#include "scan/analysis.hpp"
#include "scan/classical/counts.hpp"
#include "scan/windows/zones.hpp"

namespace gpscan {

/// Throws InputError if the options that limit windows make no sense, under any null.
void check_window_options(const Dataset& data, const Geometry& geometry,
                          const ScanOptions& options);

/// Throws InputError if a classical scan is impossible or cannot fit in memory. Returns the
/// estimate of its peak memory, in bytes.
double check_classical(const Dataset& data, const Geometry& geometry, const Options& options);

/// The scan under `options.scan.null`, which is not `learned`. The data and their geometry must
/// outlive it.
std::unique_ptr<Analysis> classical_analysis(const Dataset& data, const Geometry& geometry,
                                             const Options& options, Monitor& monitor);

/// The same within the small budget of `if_independent`. Each stream is scanned on its own, and
/// the replicates are cheaper where counts are large. A `density` of 0 thins no zones.
std::unique_ptr<Analysis> brief_classical_analysis(const Dataset& data, const Geometry& geometry,
                                                   const Options& options, Index density,
                                                   Monitor& monitor);

/// The limits on the clusters that are listed, which may be tighter than those of the test.
ZoneLimits listed_limits(const Counts& counts, const Terrain& terrain);

}  // namespace gpscan
