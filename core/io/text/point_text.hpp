#pragma once

#include <optional>
#include <string_view>

#include "core/io/outline.hpp"

namespace gpscan {

/// The two numbers of a place that is written in one field, in the order of the text.
struct WrittenPoint {
  double first = 0;
  double second = 0;
  bool east_first = false;  ///< Whether the notation says so. A bare pair has the latitude first.
};

/// Reads POINT (-73.9 40.7), a GeoJSON point, R's c(-73.9, 40.7), and the pair 40.7, -73.9, which
/// may be in brackets after an address.
std::optional<WrittenPoint> read_point(std::string_view text);

/// Reads POLYGON ((x y, ...), ...) and MULTIPOLYGON (((x y, ...)), ...), as portals export areas.
std::optional<Outline> read_outline(std::string_view text);

}  // namespace gpscan
