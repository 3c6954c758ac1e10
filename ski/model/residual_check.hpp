#pragma once

#include "core/monitor.hpp"
#include "core/points.hpp"
#include "gpscan/results.hpp"

namespace gpscan {

/// Compares standardized held-out residuals with those of kLanes null data sets, in their quantiles
/// and in the correlation between neighbors, also of their sizes. Warns where they differ by much
/// more than chance.
ResidualCheck check_residuals(const Points& points, const Vector& residuals,
                              const Block<float>& null, const StreamFit& fit, Monitor& monitor);

}  // namespace gpscan
