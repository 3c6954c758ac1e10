#pragma once

#include <string>
#include <vector>

#include "core/io/projection.hpp"

/// The lines that help a reader to place a map: a user's boundary, parallels and meridians.
namespace gpscan::report {

struct Line {
  std::vector<MapPoint> points;
  std::string label = {};
};

struct Box {
  MapPoint low;
  MapPoint high;
};

struct Boundary {
  std::vector<Line> lines;
  bool simplified = false;
};

/// The outlines from read_boundary that come near `box`, thinned to fit the page. Without a
/// projection, longitude and latitude are taken as x and y.
Boundary place_boundary(const std::string& outlines, const Projection* projection, const Box& box);

struct Graticule {
  std::vector<Line> parallels;
  std::vector<Line> meridians;
};

/// Lines at round degrees over `box` and some way around it.
Graticule graticule(const Projection& projection, const Box& box);

}  // namespace gpscan::report
