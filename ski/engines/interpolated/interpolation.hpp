#pragma once

#include "core/monitor.hpp"
#include "ski/engines/layout.hpp"
#include "ski/linalg/sparse_rows.hpp"

namespace gpscan {

/// The most axes that the `ski` engine takes.
inline constexpr int kMostSkiDimensions = 4;

/// The grid U and the weights W of K ~ W K_UU W'.
///
/// An axis that is a lattice keeps it, and sites seen at many times keep their places: there W only
/// selects, and nothing is approximated. Other axes get even nodes, at least five to the shortest
/// lengthscale if memory allows, and Keys's cubic weights.
struct Interpolation {
  Interpolation(const Points& points, const Covariance& covariance);

  /// On a given grid. An even axis must reach a node beyond the points at each end.
  Interpolation(const Points& points, Layout grid);

  Layout layout;
  SparseRows weights;  ///< W: points x cells.
  SparseRows transposed;

  /// Warns if an axis has too few nodes for the lengthscales of `covariance`.
  void warn_if_coarse(const Covariance& covariance, Monitor& monitor) const;
};

/// Whether the grid would hold every site, as a term that is particular to each site requires.
bool grid_holds_sites(const Points& points);

}  // namespace gpscan
