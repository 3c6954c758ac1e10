#pragma once

#include <vector>

namespace gpscan {

/// A longitude and a latitude in degrees, or the two numbers of a plain place.
struct Vertex {
  double x = 0;
  double y = 0;
};

/// A closed line, wound either way. Its last vertex may repeat its first.
using Ring = std::vector<Vertex>;

/// An outer ring, and then those of its holes.
using Polygon = std::vector<Ring>;

/// The parts of an area, such as a county and its islands.
using Outline = std::vector<Polygon>;

}  // namespace gpscan
