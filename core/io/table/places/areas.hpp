#pragma once

#include <cstdint>
#include <vector>

#include "core/io/lists.hpp"
#include "core/io/outline.hpp"

namespace gpscan {

/// The centre of an area's mass. In `degrees`, the area may straddle the 180th meridian.
Vertex centre_of(const Outline& outline, bool degrees);

/// Lets the longitudes of a polygon that crosses the 180th meridian run on past 180.
void join_across_date_line(Outline& outline);

/// Finds the area that holds a point, in time that hardly grows with the areas or their vertices.
/// A grid lists the polygons whose boxes meet each cell, and each polygon lists its edges by band
/// of latitude. Both lists are kept within a few times the size of what they index.
class AreaIndex {
 public:
  /// The outlines must outlive the index.
  explicit AreaIndex(const std::vector<const Outline*>& areas);

  /// The first area that holds the point, or -1. A point on a shared border is in one area only.
  [[nodiscard]] int find(Vertex point) const;

 private:
  /// Equal intervals that cover a range.
  struct Bands : Extremes {
    int count = 1;
    [[nodiscard]] int of(double x) const;
  };

  struct Edge {
    const Vertex* lower;
    const Vertex* upper;
  };

  struct Part {
    Part(const Polygon& polygon, int its_area);
    [[nodiscard]] bool holds(Vertex point) const;

    int area;
    Bands across;
    Bands up;
    std::vector<std::uint32_t> starts;  ///< In `edges`, of each band of `up`.
    std::vector<Edge> edges;
  };

  std::vector<Part> parts_;
  Bands columns_;
  Bands rows_;
  std::vector<std::vector<int>> cells_;
};

}  // namespace gpscan
