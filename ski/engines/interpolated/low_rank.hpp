#pragma once

#include <optional>

#include "ski/engines/interpolated/interpolation.hpp"
#include "ski/linalg/preconditioner.hpp"

namespace gpscan {

/// The r eigenvectors U of a smooth kernel on the grid that stand out from the noise, as F = W U at
/// the points. They are Kronecker products, so F is never formed.
class GridBasis {
 public:
  /// Nothing unless the kernel is one term, and its rank is far below the number of points.
  static std::optional<GridBasis> find(const Interpolation& grid, const Covariance& covariance);

  [[nodiscard]] Index rank() const { return std::ssize(kept_); }
  [[nodiscard]] const Matrix& gram() const { return gram_; }  ///< F'F

  /// U'K U, for this kernel or one near it.
  [[nodiscard]] Matrix project(const Term& term) const;

  /// U * coefficients, and U' * values on the grid.
  [[nodiscard]] Block<double> synthesize(const Block<double>& coefficients) const;
  [[nodiscard]] Block<double> analyze(Block<double> values) const;

 private:
  void fill_gram(const Interpolation& grid);

  std::vector<Factor> factors_;
  std::vector<Matrix> bases_;  ///< The leading eigenvectors of each factor.
  std::vector<Id> kept_;       ///< Among the products of those, in C order.
  Matrix gram_;
};

/// The most memory that a basis and its preconditioner take.
double low_rank_bytes(Index points);

/// M = noise * I + F B F' with B = U'K U, inverted by Woodbury's identity. Where points are dense
/// it leaves a few iterations, and a sparse factor dozens. The arguments must outlive it.
class LowRankPrecision final : public Preconditioner {
 public:
  LowRankPrecision(const Interpolation& grid, const GridBasis& basis, const Covariance& covariance);

  void solve(const View<double>& in, View<double> out) const override;
  [[nodiscard]] Index white_rows() const override { return grid_.weights.rows() + basis_.rank(); }
  [[nodiscard]] Block<double> color(Block<double> white) const override;
  [[nodiscard]] double log_determinant() const override;

 private:
  const Interpolation& grid_;
  const GridBasis& basis_;
  double noise_;
  Matrix prior_root_;  ///< L, with L L' = B.
  Matrix core_;        ///< The Cholesky factor C of I + L'F'F L / noise.
  Matrix root_;        ///< inverse(C) L'
};

}  // namespace gpscan
