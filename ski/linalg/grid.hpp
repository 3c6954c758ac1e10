#pragma once

#include <vector>

#include "ski/kernel/covariance.hpp"
#include "ski/linalg/sampling.hpp"

namespace gpscan {

/// Evenly spaced nodes along one axis.
struct GridAxis {
  double origin = 0;
  double step = 1;
  Index nodes = 1;
  /// Whether points lie between the nodes, and are interpolated by cubic B-splines. Otherwise every
  /// point is on a node, and nothing is approximated along this axis.
  bool interpolated = false;
  Index padded = 1;  ///< The length of the circulant that holds the axis's Toeplitz matrix.
};

/// A grid of inducing points, and the part of a covariance that it can hold: K = W K_grid W' + R.
///
/// A Matern kernel is a mixture of RBFs. Those that are wider than the grid's step go on the grid,
/// and the rest stay in R with the noise and what is each site's own. So R has a short range.
struct Grid {
  /// The finest grid that is worth having within `most_nodes`. It also covers `targets`.
  Grid(const Sampling& sampling, const Covariance& covariance, Index most_nodes,
       const Targets& targets = {});

  [[nodiscard]] bool empty() const { return wide.empty(); }

  /// Values on the grid are stored in C order, with the padding.
  [[nodiscard]] Index size() const;
  [[nodiscard]] std::vector<Index> strides() const;

  /// W'v, for v on the cells.
  [[nodiscard]] Vector spread(const Sampling& sampling, const Vector& v) const;

  /// W u, on the cells or at other points, which have no loading.
  [[nodiscard]] Vector interpolate(const Sampling& sampling, const Vector& u) const;
  [[nodiscard]] Vector interpolate(const Targets& targets, const Vector& u) const;

  /// A node and its weight in a row of W.
  struct Tap {
    Index node;
    double weight;
  };

  /// The row of W for a point, over every axis but `skipped`. It is empty outside the grid.
  void taps(const double* point, int skipped, const std::vector<Index>& of_axes,
            std::vector<Tap>& out) const;

  std::vector<GridAxis> axes;
  std::vector<Component> wide;
  Covariance rest;  ///< R. It has negative components that take the wide parts out.
};

}  // namespace gpscan
