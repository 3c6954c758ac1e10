#pragma once

#include <optional>
#include <vector>

#include "core/covariance.hpp"
#include "ski/linalg/panels.hpp"

namespace gpscan {

/// The largest factor that is held as a dense matrix. Diagonalizing it takes 2 GB and half a
/// minute.
inline constexpr Index kLargestDenseFactor = 6144;

/// One factor of a grid: the values of one axis, or the places that several axes span together.
struct Factor {
  std::vector<int> axes;
  Points nodes;          ///< With 0 on every other axis.
  std::vector<Id> node;  ///< Of each point. Empty where the points lie between the nodes.
  double step = 0;       ///< If positive, the nodes are this far apart.

  /// The distinct values of the points on `axes`. If these are all the axes of space, sites that
  /// share a place stay apart.
  static Factor distinct(const Points& points, std::vector<int> axes);

  /// Evenly spaced nodes.
  static Factor regular(const Points& points, int axis, double origin, double step, Index size);

  [[nodiscard]] Index size() const { return nodes.size(); }
};

/// A grid that is a product of factors, and the points on it.
struct Layout {
  std::vector<Factor> factors;

  [[nodiscard]] Shape shape() const;
  [[nodiscard]] double cells() const;

  /// The cell of each point, where all points lie on nodes.
  [[nodiscard]] std::vector<Id> point_cells() const;
};

/// The points as a product of factors with the time last, in which `covariance` is a sum of
/// Kronecker products: each axis for itself, or one axis times the rest. Of those with at most one
/// point in a cell and at most `most_gaps` of their cells empty, the cheapest to solve with.
std::optional<Layout> product_layout(const Points& points, const Covariance& covariance,
                                     double most_gaps);

/// The share of cells that are empty, as are their neighbors along every factor of one axis,
/// beyond the share that gaps at random would give.
double share_inside_holes(const Layout& layout);

}  // namespace gpscan
