#include "ski/engines/gaps/grid_tiles.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "ski/engines/local_precision/halo_precision.hpp"

namespace gpscan {
namespace {

/// Smaller tiles repeat more of their halos, and larger ones pay the cube of their gaps.
constexpr double kCellsInTile = 125;

/// The bulk of some sets are the nodes with at least this share of the busiest node's points.
constexpr double kBulkShare = 1.0 / 3;

/// The nodes of a factor in a box of `side` nodes along each axis.
Index nodes_in_box(const Factor& factor, double side) {
  return std::lround(
      std::min(std::pow(side, factor.axes.size()), static_cast<double>(factor.size())));
}

double tile_side(const Layout& layout) {
  for (double side = 1;; ++side) {
    double cells = 1;
    for (const Factor& factor : layout.factors)
      cells *= static_cast<double>(nodes_in_box(factor, side));
    if (cells >= std::min(kCellsInTile, layout.cells())) return side;
  }
}

}  // namespace

GridTiles::GridTiles(const Problem& problem, const Layout& layout, const IndexSets& sets)
    : layout_(layout), sets_(sets) {
  const Vector unit = correlation_unit(problem.points, problem.covariance);
  const Vector spacing = problem.points.spacing();
  const double side = tile_side(layout);
  std::vector<std::vector<Id>> chunk_of;
  Shape chunks;
  for (const Factor& factor : layout.factors) {
    const Index axes = std::ssize(factor.axes);
    Matrix x(factor.size(), axes);
    double stretch = 1;
    for (Index a = 0; a < axes; ++a) {
      const int axis = factor.axes[a];
      x.col(a) = factor.nodes.x.col(axis) / unit[axis];
      stretch *= std::pow(unit[axis] / spacing[axis], 1 / static_cast<double>(axes));
    }
    const auto groups = compact_groups(x, all_rows(factor.size()), nodes_in_box(factor, side));
    chunks.push_back(std::ssize(groups));
    chunk_of.emplace_back(factor.size());
    for (Id g = 0; g < chunks.back(); ++g) {
      for (const Id node : groups[g]) chunk_of.back()[node] = g;
    }
    PointTree tree(x);
    factors_.push_back({std::move(x), std::move(tree), stretch});
  }

  Tiles boxes(cells_of(chunks));
  for (Id set = 0; set < sets.size(); ++set) {
    if (sets[set].empty()) continue;
    Index box = 0;
    for (Index f = 0; f < std::ssize(chunks); ++f)
      box = box * chunks[f] + chunk_of[f][layout.factors[f].node[sets[set].front()]];
    boxes[box].push_back(set);
  }
  for (Index box = 0, column = -1; box < std::ssize(boxes); ++box) {
    if (boxes[box].empty()) continue;
    if (std::exchange(column, box / chunks.back()) != box / chunks.back())
      column_starts_.push_back(std::ssize(tiles_));
    tiles_.push_back(std::move(boxes[box]));
  }
  column_starts_.push_back(std::ssize(tiles_));
}

Index GridTiles::column_of(Index tile) const {
  return std::ranges::upper_bound(column_starts_, tile) - column_starts_.begin() - 1;
}

NodeReach GridTiles::reach(Index factor, Index begin, Index end, double width) const {
  const Factor& along = layout_.factors[factor];
  const auto& [x, tree, stretch] = factors_[factor];
  std::vector<Id> points(along.size(), 0);
  for (Index tile = begin; tile < end; ++tile) {
    for (const Id set : tiles_[tile]) {
      for (const Id point : sets_[set]) ++points[along.node[point]];
    }
  }
  NodeReach reach{{}, {}, std::vector<Id>(along.size(), -1)};
  const auto add = [&](Id node, double distance) {
    if (reach.place[node] >= 0) return;
    reach.place[node] = static_cast<Id>(reach.size());
    reach.nodes.push_back(node);
    reach.squared_distances.push_back(static_cast<float>(distance * distance));
  };
  const double bulk = kBulkShare * std::ranges::max(points);
  for (Id node = 0; node < along.size(); ++node) {
    if (points[node] >= bulk) add(node, 0);
  }

  // Rings are counted and not measured, so that they follow the density of irregular sites.
  const auto side_of = [&](Index nodes) {
    return std::pow(nodes, 1 / static_cast<double>(x.cols()));
  };
  const double side = side_of(reach.size());
  const Index wanted = nodes_in_box(along, side + 2 * std::round(width * stretch));
  for (const Id node : tree.around(x(reach.nodes, Eigen::indexing::all), wanted))
    add(node, std::ceil((side_of(reach.size() + 1) - side) / 2) / stretch);
  for (Id node = 0; node < along.size(); ++node) {
    if (points[node] > 0) add(node, std::numeric_limits<double>::infinity());
  }
  return reach;
}

}  // namespace gpscan
