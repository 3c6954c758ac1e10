#pragma once

#include <optional>
#include <vector>

#include "ski/linalg/grid.hpp"

namespace gpscan {

/// Direct algebra for a smooth field among dense points, where the grid holds all but the noise D.
///
/// K_grid is then B B' for few columns: the leading eigenvectors of each component, which are
/// products of those along the axes. One pass over the points gives A = W' inverse(D) W. The nodes'
/// covariance given the data is C C' = B inverse(I + B'A B) B', and by Woodbury's identity
///
///     inverse(K) = inverse(D) - inverse(D) W C C' W' inverse(D)
class LowRank {
 public:
  /// Absent if the covariance is not of that kind, or if its rank makes iterations quicker. The
  /// arguments must outlive it.
  static std::optional<LowRank> make(const Sampling& sampling, const Grid& grid);

  /// inverse(K) v, but for the directions that the data say little of.
  [[nodiscard]] Vector solve(const Vector& v) const;

  /// The variance of the process given the data, at a loading of 1.
  [[nodiscard]] Vector variance(const Targets& targets) const;

 private:
  LowRank(const Sampling& sampling, const Grid& grid);

  const Sampling& sampling_;
  const Grid& grid_;
  Vector inverse_noise_;      ///< On the cells.
  std::vector<Index> shape_;  ///< Of the nodes that W reaches.
  std::vector<Index> strides_;
  std::vector<Index> padded_;  ///< Where each of those is in the grid's own vectors.
  Block<double> root_;         ///< C.
};

}  // namespace gpscan
