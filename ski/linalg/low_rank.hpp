#pragma once

#include <optional>
#include <vector>

#include "ski/linalg/grid.hpp"

namespace gpscan {

/// Direct algebra for a smooth field among dense points, where the grid holds all but the noise D.
///
/// K_grid is then B B' for few columns: the leading eigenvectors of each component, which are
/// products of those along the axes. With M = I + B'W' inverse(D) W B, Woodbury's identity gives
///
///     inverse(K) = inverse(D) - inverse(D) W B inverse(M) B'W' inverse(D)
///
/// One pass over the points gives W' inverse(D) W, as a tensor over each axis's pairs of near
/// nodes. B is never formed: that tensor is multiplied axis by axis. So the cost is that of
/// factorizing M.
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
  /// One component's columns of B.
  struct Basis {
    std::vector<Matrix> along = {};  ///< For each axis: nodes x eigenvectors.
    Block<Index> choice = {};        ///< For each column and axis, the eigenvector.
    std::vector<Index> flat = {};    ///< The same, as one index in C order.
    Vector scales = {};
    Index first = 0;  ///< Among all columns.
  };

  LowRank(const Sampling& sampling, const Grid& grid);

  void add_basis(const Component& component, double least_variance);
  [[nodiscard]] Vector pair_sums() const;

  /// For each block of M on or below its diagonal, calls visit(factors, for_each_entry). The
  /// factors take each axis from pairs of nodes to pairs of eigenvectors, and for_each_entry(body)
  /// calls body(row, column, the index among those pairs, the product of the scales).
  template <class Visit>
  void for_each_block(Visit visit) const;

  const Sampling& sampling_;
  const Grid& grid_;
  Vector inverse_noise_;       ///< On the cells.
  std::vector<Index> padded_;  ///< Where each node that W reaches is in the grid's own vectors.
  std::vector<Basis> bases_;
  Index rank_ = 0;
  Matrix lower_;  ///< Cholesky's factor of M.
};

}  // namespace gpscan
