#pragma once

#include <vector>

#include "core/io/outline.hpp"
#include "core/io/projection.hpp"

namespace gpscan::report {

/// The union of some polygons in degrees, as RFC 7946 wants it: six decimals, closed rings, shells
/// counterclockwise and holes clockwise, cut at the 180th meridian.
gpscan::Outline dissolve(const std::vector<gpscan::Polygon>& polygons);

/// A line that keeps within `tolerance` of `points`, with fewer of them.
std::vector<MapPoint> simplified(const std::vector<MapPoint>& points, double tolerance);

}  // namespace gpscan::report
