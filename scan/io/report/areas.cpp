#include "scan/io/report/areas.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <unordered_map>
#include <utility>

#include "core/io/lists.hpp"

namespace gpscan::report {
namespace {

using Loop = gpscan::Ring;

/// Without repeated vertices, the last included.
Loop without_repeats(Loop loop) {
  loop.erase(std::unique(loop.begin(), loop.end()), loop.end());
  if (loop.size() > 1 && loop.front() == loop.back()) loop.pop_back();
  return loop;
}

/// Moves each vertex to the first one met in its square of side `side`, whatever ring that is in.
/// Simplifying ring by ring would part the neighbors' common border.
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

}  // namespace

Areas draw_areas(const Input& input, std::span<const int> sites, std::size_t most_vertices) {
  constexpr double kFinestShare = 2e-5;  // Of the map's size; the page stores no more detail.
  constexpr double kCoarsening = 1.3;
  std::vector<std::vector<Loop>> areas;
  std::size_t vertices = 0;
  Extremes across;
  Extremes up;
  for (const int site : sites) {
    std::vector<Loop>& loops = areas.emplace_back();
    for (const gpscan::Polygon& polygon : input.outlines[site]) {
      for (const Loop& ring : polygon) {
        for (Vertex& vertex : loops.emplace_back(without_repeats(ring))) {
          if (input.geographic()) {
            const MapPoint point = input.projection.to_map({vertex.y, vertex.x});
            vertex = {point.east, point.north};
          }
          across.add(vertex.x);
          up.add(vertex.y);
          ++vertices;
        }
      }
    }
  }
  Areas drawn;
  double side = kFinestShare * std::max(across.length(), up.length());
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

}  // namespace gpscan::report
