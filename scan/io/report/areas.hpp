#pragma once

#include <span>
#include <vector>

#include "core/io/input.hpp"

/// The outlines of sites that are areas, made fit for the page.
namespace gpscan::report {

/// The rings of many areas, end to end, on the axes of the map.
struct Areas {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<std::vector<int>> rings;  ///< For each area, the vertices in each of its rings.
  bool simplified = false;
};

/// The areas of these sites, in at most `most_vertices`. Neighbors keep a common border, and an
/// area that shrinks to nothing has no rings.
Areas draw_areas(const Input& input, std::span<const int> sites, std::size_t most_vertices);

}  // namespace gpscan::report
