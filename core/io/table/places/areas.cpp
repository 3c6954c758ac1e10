#include "core/io/table/places/areas.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/io/projection.hpp"

namespace gpscan {

Vertex centre_of(const Outline& outline, bool degrees) {
  std::optional<Vertex> origin;  // Sums about a vertex lose no digits to a distant zero.
  const auto local = [&](Vertex v) {
    if (!origin) origin = v;
    const double east = v.x - origin->x;
    return Vertex{degrees ? wrap_longitude(east) : east, v.y - origin->y};
  };
  double mass = 0;
  Vertex moment;
  double vertices = 0;
  Vertex sum;
  for (const Polygon& polygon : outline) {
    for (const Ring& ring : polygon) {
      double area = 0;
      Vertex own;
      for (std::size_t i = 0; i < ring.size(); ++i, ++vertices) {
        const Vertex a = local(ring[i]);
        const Vertex b = local(ring[(i + 1) % ring.size()]);
        const double cross = a.x * b.y - b.x * a.y;
        area += cross;
        own = {own.x + (a.x + b.x) * cross, own.y + (a.y + b.y) * cross};
        sum = {sum.x + a.x, sum.y + a.y};
      }
      const double sign = (area < 0) == (&ring == &polygon.front()) ? -1 : 1;
      mass += sign * area;
      moment = {moment.x + sign * own.x / 3, moment.y + sign * own.y / 3};
    }
  }
  if (!origin) return {NAN, NAN};
  const Vertex offset = mass > 0 ? Vertex{moment.x / mass, moment.y / mass}
                                 : Vertex{sum.x / vertices, sum.y / vertices};
  const double x = origin->x + offset.x;
  return {degrees ? wrap_longitude(x) : x, origin->y + offset.y};
}

void join_across_date_line(Outline& outline) {
  constexpr double kLongestEdge = 270;  // One of 360 degrees runs along the edge of a world map.
  for (Polygon& polygon : outline) {
    int jumps = 0;
    for (std::size_t i = 0; !polygon.empty() && i < polygon[0].size(); ++i) {
      const double length = std::abs(polygon[0][i].x - polygon[0][(i + 1) % polygon[0].size()].x);
      jumps += length > kLongestEdge && length < 360 ? 1 : 0;
    }
    if (jumps == 0 || jumps % 2 != 0) continue;  // An odd number goes around a pole.
    for (Ring& ring : polygon) {
      for (Vertex& vertex : ring) vertex.x += vertex.x < 0 ? 360 : 0;
    }
  }
}

int AreaIndex::Bands::of(double x) const {
  const double band = (x - low) / (high - low) * count;
  return band > 0 ? static_cast<int>(std::min<double>(band, count - 1)) : 0;
}

AreaIndex::Part::Part(const Polygon& polygon, int its_area) : area(its_area) {
  std::vector<Edge> all;
  double climb = 0;
  for (const Ring& ring : polygon) {
    for (std::size_t i = 0; i < ring.size(); ++i) {
      const Vertex& a = ring[i];
      const Vertex& b = ring[(i + 1) % ring.size()];
      across.add(a.x);
      up.add(a.y);
      if (a.y < b.y) all.push_back({&a, &b});
      if (b.y < a.y) all.push_back({&b, &a});
      climb += std::abs(a.y - b.y);
    }
  }
  // With so many bands, the edges cross as many borders between bands as there are edges.
  const double bands = static_cast<double>(all.size()) * up.length() / climb;
  up.count = bands > 1 && std::isfinite(bands) ? static_cast<int>(bands) : 1;
  const auto for_each_listing = [&](auto visit) {
    for (const Edge& edge : all) {
      for (int band = up.of(edge.lower->y); band <= up.of(edge.upper->y); ++band) visit(edge, band);
    }
  };
  starts.resize(up.count + 1);
  for_each_listing([&](const Edge& /*edge*/, int band) { ++starts[band]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  edges.resize(starts.back());
  for_each_listing([&](const Edge& edge, int band) { edges[--starts[band]] = edge; });
}

/// Counts the edges to the east of the point. Neighbors reckon a shared edge alike, from its lower
/// end.
bool AreaIndex::Part::holds(Vertex point) const {
  if (!across.covers(point.x) || !up.covers(point.y)) return false;
  const int band = up.of(point.y);
  bool inside = false;
  for (std::uint32_t e = starts[band]; e < starts[band + 1]; ++e) {
    const Vertex& a = *edges[e].lower;
    const Vertex& b = *edges[e].upper;
    if (point.y >= a.y && point.y < b.y &&
        (point.x - a.x) * (b.y - a.y) < (b.x - a.x) * (point.y - a.y))
      inside = !inside;
  }
  return inside;
}

AreaIndex::AreaIndex(const std::vector<const Outline*>& areas) {
  // Cells are many times smaller than the mean polygon, as cities crowd theirs into a few.
  constexpr double kCellsPerPart = 16;
  constexpr double kMostCells = 1 << 22;
  constexpr double kMostListingsPerPart = 128;
  for (int area = 0; area < std::ssize(areas); ++area) {
    for (const Polygon& polygon : *areas[area]) {
      if (polygon.empty() || polygon.front().empty()) continue;
      const Part& part = parts_.emplace_back(polygon, area);
      for (const double x : {part.across.low, part.across.high}) columns_.add(x);
      for (const double y : {part.up.low, part.up.high}) rows_.add(y);
    }
  }
  const auto parts = static_cast<double>(parts_.size());
  const auto listings = [&] {
    double sum = 0;
    for (const Part& part : parts_) {
      sum += (1.0 + columns_.of(part.across.high) - columns_.of(part.across.low)) *
             (1.0 + rows_.of(part.up.high) - rows_.of(part.up.low));
    }
    return sum;
  };
  columns_.count = rows_.count =
      1 + static_cast<int>(std::sqrt(std::min(kMostCells, kCellsPerPart * parts)));
  while (rows_.count > 1 && listings() > kMostListingsPerPart * parts)
    columns_.count = rows_.count /= 2;
  cells_.resize(static_cast<std::size_t>(rows_.count) * columns_.count);
  for (int p = 0; p < std::ssize(parts_); ++p) {
    const Part& part = parts_[p];
    for (int row = rows_.of(part.up.low); row <= rows_.of(part.up.high); ++row) {
      for (int c = columns_.of(part.across.low); c <= columns_.of(part.across.high); ++c)
        cells_[row * columns_.count + c].push_back(p);
    }
  }
}

int AreaIndex::find(Vertex point) const {
  if (!columns_.covers(point.x) || !rows_.covers(point.y)) return -1;
  for (const int part : cells_[rows_.of(point.y) * columns_.count + columns_.of(point.x)]) {
    if (parts_[part].holds(point)) return parts_[part].area;
  }
  return -1;
}

}  // namespace gpscan
