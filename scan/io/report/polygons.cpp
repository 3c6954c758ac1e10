#include "scan/io/report/polygons.hpp"

#include <utility>

namespace gpscan::report {
namespace {

/// East, north, west, south: each is a left turn from the one before.
constexpr std::array<Node, 4> kHeadings = {{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};

Node step_from(const Node& node, int heading) {
  return {node[0] + kHeadings[heading][0], node[1] + kHeadings[heading][1]};
}

/// Takes the first cell out of `cells`, with all that are joined to it by sides.
std::set<Node> take_group(std::set<Node>& cells) {
  std::set<Node> group;
  std::vector<Node> pending = {*cells.begin()};
  while (!pending.empty()) {
    const Node cell = pending.back();
    pending.pop_back();
    if (cells.erase(cell) == 0) continue;
    group.insert(cell);
    for (int heading = 0; heading < 4; ++heading) pending.push_back(step_from(cell, heading));
  }
  return group;
}

/// Follows the free sides with the group on the left. Where two cells meet at a corner only, the
/// right turn stays with the same empty region, so that each region gets a ring of its own. The
/// least corner lies on the shell, which therefore comes first.
Polygon trace_group(const std::set<Node>& group) {
  std::set<std::pair<Node, int>> sides;
  for (const Node& cell : group) {
    Node corner = cell;
    for (int heading = 0; heading < 4; ++heading) {
      if (!group.contains(step_from(cell, (heading + 3) % 4))) sides.emplace(corner, heading);
      corner = step_from(corner, heading);
    }
  }
  Polygon polygon;
  while (!sides.empty()) {
    auto [corner, heading] = *sides.begin();
    Ring& ring = polygon.emplace_back(1, corner);
    do {
      heading = (heading + 3) % 4;
      while (!sides.contains({corner, heading})) heading = (heading + 1) % 4;
      sides.erase({corner, heading});
      corner = step_from(corner, heading);
      ring.push_back(corner);
    } while (corner != ring.front());
  }
  return polygon;
}

}  // namespace

std::vector<Polygon> union_of_cells(std::set<Node> cells) {
  std::vector<Polygon> polygons;
  while (!cells.empty()) polygons.push_back(trace_group(take_group(cells)));
  return polygons;
}

}  // namespace gpscan::report
