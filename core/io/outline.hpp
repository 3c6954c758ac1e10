#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace gpscan {

/// A longitude and a latitude in degrees, or the two numbers of a plain place.
struct Vertex {
  double x = 0;
  double y = 0;

  bool operator==(const Vertex&) const = default;
};

/// A closed line, wound either way. Its last vertex may repeat its first.
using Ring = std::vector<Vertex>;

/// An outer ring, and then those of its holes.
using Polygon = std::vector<Ring>;

/// The parts of an area, such as a county and its islands.
using Outline = std::vector<Polygon>;

inline bool could_be_degrees(Vertex vertex) {
  return std::abs(vertex.x) <= 360 && std::abs(vertex.y) <= 90;
}

void for_each_vertex(auto& outline, const auto& visit) {
  for (auto& polygon : outline) {
    for (auto& ring : polygon) std::ranges::for_each(ring, visit);
  }
}

}  // namespace gpscan
