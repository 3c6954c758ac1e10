#pragma once

#include <span>
#include <vector>

#include "ski/linalg/sampling.hpp"

namespace gpscan {

/// The means whose coefficients are estimated along with the process: a level for each group of
/// rows, and some columns. P is blind to them, as in restricted maximum likelihood.
class MeanSpace {
 public:
  /// No mean is estimated.
  MeanSpace() = default;

  /// `group` is that of each row, or empty for no levels. `columns` has a row for each cell.
  MeanSpace(const Sampling& sampling, std::vector<Id> group, Matrix columns);

  [[nodiscard]] Index groups() const { return sizes_.size(); }
  [[nodiscard]] Index rank() const { return groups() + basis_.cols(); }

  /// The least-squares fit of v.
  struct Fit {
    Vector levels;
    Vector coefficients;
  };
  [[nodiscard]] Fit fit(const Vector& v) const;

  /// v less that fit.
  [[nodiscard]] Vector residual(Vector v) const;

  /// A basis at some cells, levels included.
  [[nodiscard]] Matrix basis_at(std::span<const Id> cells) const;

 private:
  /// Takes each group's mean from v, and returns the means.
  Vector center(Eigen::Ref<Vector> v) const;

  const Sampling* sampling_ = nullptr;
  std::vector<Id> group_;
  Vector sizes_;
  Matrix centers_;  ///< Of each column, in each group.
  Matrix to_basis_;
  Matrix basis_;  ///< Orthonormal: the centered columns times `to_basis_`.
};

}  // namespace gpscan
