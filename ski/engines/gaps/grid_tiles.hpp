#pragma once

#include <vector>

#include "ski/engines/layout.hpp"
#include "ski/engines/local_precision/precision_sample.hpp"
#include "ski/linalg/point_tree.hpp"

namespace gpscan {

/// The nodes of one factor that some sets have points on, and the nodes around those.
struct NodeReach {
  std::vector<Id> nodes;
  /// For each of them, the squared distance from the bulk of the sets, counted in rings of nodes.
  /// It is infinite for a node that is listed only because a point lies on it.
  std::vector<float> squared_distances;
  std::vector<Id> place;  ///< For each node of the factor, its place in `nodes`, or -1.

  [[nodiscard]] Index size() const { return std::ssize(nodes); }
};

/// Sets of points of a product grid, gathered in boxes by their first point. The tiles that differ
/// only along the last factor form a column.
class GridTiles {
 public:
  /// The arguments must outlive the tiles. Empty sets are left out.
  GridTiles(const Problem& problem, const Layout& layout, const IndexSets& sets);

  [[nodiscard]] const Tiles& tiles() const { return tiles_; }
  [[nodiscard]] Index columns() const { return std::ssize(column_starts_) - 1; }
  [[nodiscard]] Index first_tile(Index column) const { return column_starts_[column]; }
  [[nodiscard]] Index column_of(Index tile) const;

  /// On one factor, for the sets of the tiles [begin, end), with `width` rings around them.
  [[nodiscard]] NodeReach reach(Index factor, Index begin, Index end, double width) const;

 private:
  struct ScaledFactor {
    Matrix x;  ///< In units of correlation, on the factor's own axes.
    PointTree tree;
    double stretch;  ///< The rings that count as one, as correlation reaches farther here.
  };

  const Layout& layout_;
  const IndexSets& sets_;
  std::vector<ScaledFactor> factors_;
  Tiles tiles_;
  std::vector<Index> column_starts_;
};

}  // namespace gpscan
