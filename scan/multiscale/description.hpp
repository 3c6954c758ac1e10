#pragma once

#include <vector>

#include "gpscan/results.hpp"
#include "scan/multiscale/findings.hpp"

namespace gpscan {

/// The findings to be listed, as clusters. Those far beyond chance come first, by their size in the
/// data's own terms; scores that tame heavy tails would put a long ripple before a flood.
std::vector<Cluster> describe_clusters(const Dataset& data, const MultiscaleScan& scan,
                                       std::vector<Finding> findings);

/// A stream's model, its held-out expectations, and the check of its residuals outside events.
StreamResult describe_stream(const Dataset& data, const MultiscaleScan& scan, std::size_t stream,
                             StreamState state, Monitor& monitor);

/// For a few extents, the shift that would score as high as a significant cluster.
std::vector<DetectableEvent> detectable_events(const MultiscaleScan& scan);

}  // namespace gpscan
