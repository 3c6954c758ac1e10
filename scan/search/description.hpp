#pragma once

#include "scan/search/area_wide.hpp"
#include "ski/model/posterior.hpp"

namespace gpscan {

/// The findings that are listed, best first, with their expected values and intervals.
std::vector<Cluster> describe_findings(const WindowScan& scan, const Detection& detection,
                                       std::span<const Posterior> posteriors,
                                       std::span<const std::unique_ptr<AreaScan>> areas,
                                       const ScanOptions& options);

/// How large an event would be found more often than not, at three extents.
std::vector<DetectableEvent> detectable_events(const WindowScan& scan, const ScanOptions& options);

}  // namespace gpscan
