#pragma once

#include <vector>

#include "ski/kernel/covariance.hpp"
#include "ski/linalg/sampling.hpp"
#include "ski/linalg/stencil.hpp"

namespace gpscan {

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

  std::vector<GridAxis> axes;
  std::vector<Component> wide;
  Covariance rest;  ///< R. It has negative components that take the wide parts out.
};

}  // namespace gpscan
