#pragma once

#include <array>
#include <set>
#include <vector>

namespace gpscan::report {

/// A column and a row. Cell (i, j) has the corners (i, j) to (i + 1, j + 1).
using Node = std::array<long, 2>;

/// A closed path: its last corner repeats its first.
using Ring = std::vector<Node>;

/// A counterclockwise shell, then its clockwise holes.
using Polygon = std::vector<Ring>;

/// The union of some cells, as valid simple features: one polygon for each group of cells that is
/// joined by sides, and no ring that touches itself.
std::vector<Polygon> union_of_cells(std::set<Node> cells);

}  // namespace gpscan::report
