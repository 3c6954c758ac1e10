#include "scan/io/report/areas.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <unordered_map>
#include <utility>

namespace gpscan::report {
namespace {

using Loop = gpscan::Ring;
using Corner = std::pair<double, double>;

bool same_vertex(Vertex a, Vertex b) {
  return a.x == b.x && a.y == b.y;
}

/// Without repeated vertices, the last included.
Loop without_repeats(Loop loop) {
  loop.erase(std::unique(loop.begin(), loop.end(), same_vertex), loop.end());
  if (loop.size() > 1 && same_vertex(loop.front(), loop.back())) loop.pop_back();
  return loop;
}

/// Positive if counterclockwise.
double signed_area(const Loop& loop) {
  double twice = 0;
  for (std::size_t i = 2; i < loop.size(); ++i) {
    twice += (loop[i - 1].x - loop[0].x) * (loop[i].y - loop[0].y) -
             (loop[i].x - loop[0].x) * (loop[i - 1].y - loop[0].y);
  }
  return twice / 2;
}

/// Moves each vertex to the first one met in its square of side `side`, whatever ring that is in.
std::size_t cluster_vertices(double side, std::vector<std::vector<Loop>>& areas) {
  std::unordered_map<std::uint64_t, Vertex> first_in_square;
  const auto square = [side](double at) {
    return static_cast<std::uint32_t>(std::llround(at / side));
  };
  std::size_t vertices = 0;
  for (std::vector<Loop>& loops : areas) {
    for (Loop& loop : loops) {
      for (Vertex& vertex : loop) {
        const std::uint64_t key = std::uint64_t{square(vertex.x)} << 32 | square(vertex.y);
        vertex = first_in_square.try_emplace(key, vertex).first->second;
      }
      loop = without_repeats(std::move(loop));
    }
    std::erase_if(loops, [](const Loop& loop) { return loop.size() < 3; });
    for (const Loop& loop : loops) vertices += loop.size();
  }
  return vertices;
}

/// Longitudes that run on past 180 degrees. An edge from -180 to 180 goes around a pole, and stays.
Loop unwrapped(Loop loop) {
  for (std::size_t i = 1; i < loop.size(); ++i) {
    const double jump = loop[i].x - loop[i - 1].x;
    if (std::abs(jump) != 360 || std::abs(loop[i].y) < 89)
      loop[i].x -= 360 * std::round(jump / 360);
  }
  return loop;
}

/// The part west of a meridian if `side` is 1, or east of it if -1.
Loop clipped(const Loop& loop, double meridian, double side) {
  Loop part;
  for (std::size_t i = 0; i < loop.size(); ++i) {
    const Vertex a = loop[i];
    const Vertex b = loop[(i + 1) % loop.size()];
    if (side * a.x <= side * meridian) part.push_back(a);
    if ((a.x - meridian) * (b.x - meridian) < 0)
      part.push_back({meridian, a.y + (b.y - a.y) * (meridian - a.x) / (b.x - a.x)});
  }
  return part;
}

/// Directed edges with their area on the left. An edge and its reverse cancel.
class Borders {
 public:
  void add(Loop loop, bool hole) {
    const auto rounded = [](Vertex vertex) {  // To the six decimals that are written.
      return Corner(std::round(vertex.x * 1e6) / 1e6, std::round(vertex.y * 1e6) / 1e6);
    };
    const double area = signed_area(loop);
    if (area == 0) return;
    if ((area < 0) != hole) std::ranges::reverse(loop);
    for (std::size_t i = 0; i < loop.size(); ++i) {
      const Corner from = rounded(loop[i]);
      const Corner to = rounded(loop[(i + 1) % loop.size()]);
      if (from == to) continue;
      const auto [first, last] = edges_.equal_range(to);
      const auto reverse =
          std::find_if(first, last, [&](const auto& edge) { return edge.second == from; });
      reverse == last ? edges_.emplace(from, to) : edges_.erase(reverse);
    }
  }

  /// Follows the edges, and cuts a ring off wherever the path meets itself.
  std::vector<Loop> take_rings() {
    std::vector<Loop> rings;
    Loop path;
    std::map<Corner, std::size_t> visited;
    for (Corner from, at; !edges_.empty() || !path.empty();) {
      if (path.empty()) at = edges_.begin()->first;
      if (const auto seen = visited.find(at); seen != visited.end()) {
        const std::size_t start = seen->second;
        rings.emplace_back(path.begin() + static_cast<std::ptrdiff_t>(start), path.end());
        for (const Vertex& vertex : rings.back()) visited.erase({vertex.x, vertex.y});
        path.resize(start);
        continue;
      }
      visited[at] = path.size();
      path.push_back({at.first, at.second});
      from = std::exchange(at, take_edge(from, at));
    }
    return rings;
  }

 private:
  /// Removes the edge from `at` that turns farthest left, so that areas which touch only at a
  /// corner stay apart, and returns its end. As many edges leave a corner as reach it.
  Corner take_edge(Corner from, Corner at) {
    const auto turn = [&](const auto& edge) {
      const Vertex in = {at.first - from.first, at.second - from.second};
      const Vertex out = {edge.second.first - at.first, edge.second.second - at.second};
      return std::atan2(in.x * out.y - in.y * out.x, in.x * out.x + in.y * out.y);
    };
    const auto [first, last] = edges_.equal_range(at);
    return edges_.extract(std::ranges::max_element(first, last, {}, turn)).mapped();
  }

  std::multimap<Corner, Corner> edges_;
};

bool encloses(const Loop& loop, Vertex point) {
  bool inside = false;
  for (std::size_t i = 0; i < loop.size(); ++i) {
    const Vertex a = loop[i];
    const Vertex b = loop[(i + 1) % loop.size()];
    if ((a.y > point.y) != (b.y > point.y) &&
        point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y))
      inside = !inside;
  }
  return inside;
}

}  // namespace

Areas draw_areas(const Input& input, std::span<const int> sites, std::size_t most_vertices) {
  constexpr double kFinestShare = 2e-5;  // Of the map's size; the page stores no more detail.
  constexpr double kCoarsening = 1.3;
  std::vector<std::vector<Loop>> areas;
  std::size_t vertices = 0;
  Vertex low = {HUGE_VAL, HUGE_VAL};
  Vertex high = {-HUGE_VAL, -HUGE_VAL};
  for (const int site : sites) {
    std::vector<Loop>& loops = areas.emplace_back();
    for (const gpscan::Polygon& polygon : input.outlines[site]) {
      for (const Loop& ring : polygon) {
        for (Vertex& vertex : loops.emplace_back(without_repeats(ring))) {
          if (input.geographic()) {
            const MapPoint point = input.projection.to_map({vertex.y, vertex.x});
            vertex = {point.east, point.north};
          }
          low = {std::min(low.x, vertex.x), std::min(low.y, vertex.y)};
          high = {std::max(high.x, vertex.x), std::max(high.y, vertex.y)};
          ++vertices;
        }
      }
    }
  }
  Areas drawn;
  double side = kFinestShare * std::max(high.x - low.x, high.y - low.y);
  if (!(side > 0)) return drawn;
  for (; vertices > most_vertices; side *= kCoarsening) {
    vertices = cluster_vertices(side, areas);
    drawn.simplified = true;
  }
  for (const std::vector<Loop>& loops : areas) {
    std::vector<int>& sizes = drawn.rings.emplace_back();
    for (const Loop& loop : loops) {
      if (!loop.empty()) sizes.push_back(static_cast<int>(loop.size()));
      for (const Vertex& vertex : loop) {
        drawn.x.push_back(vertex.x);
        drawn.y.push_back(vertex.y);
      }
    }
  }
  return drawn;
}

gpscan::Outline dissolve(std::span<const gpscan::Outline* const> areas) {
  Borders borders;
  for (const gpscan::Outline* area : areas) {
    for (const gpscan::Polygon& polygon : *area) {
      for (const Loop& ring : polygon) {
        for (const double turn : {0, -360, 360}) {
          Loop loop = unwrapped(without_repeats(ring));
          for (Vertex& vertex : loop) vertex.x += turn;
          borders.add(clipped(clipped(loop, 180, 1), -180, -1), &ring != polygon.data());
        }
      }
    }
  }
  // From the smallest shell up, so that a hole goes to the nearest one around it.
  std::multimap<double, Loop> by_area;
  for (Loop& ring : borders.take_rings()) {
    const double area = signed_area(ring);
    ring.push_back(ring.front());
    by_area.emplace(area, std::move(ring));
  }
  gpscan::Outline polygons;
  for (auto shell = by_area.upper_bound(0); shell != by_area.end(); ++shell)
    polygons.push_back({shell->second});
  for (auto hole = by_area.begin(); hole != by_area.lower_bound(0); ++hole) {
    const Loop& ring = hole->second;
    const Vertex on_edge = {(ring[0].x + ring[1].x) / 2, (ring[0].y + ring[1].y) / 2};
    const auto around = std::ranges::find_if(polygons, [&](const gpscan::Polygon& polygon) {
      return encloses(polygon.front(), on_edge);
    });
    if (around != polygons.end()) around->push_back(ring);
  }
  return polygons;
}

}  // namespace gpscan::report
