#pragma once

#include <span>
#include <vector>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// The pattern of a sparse inverse Cholesky factor L, after Vecchia: rows are taken from a coarse
/// sample of the area to the finest, and each is regressed on its nearest predecessors.
struct VecchiaPattern {
  /// The rows of `x` must be in the order of a k-d tree.
  explicit VecchiaPattern(const Matrix& x);

  std::vector<Id> order;
  IndexSets parents;         ///< For each row, its predecessors from the nearest, and last itself.
  IndexSets children;        ///< The transpose.
  std::vector<Id> position;  ///< For each item of `parents`, its place among those of `children`.
};

/// The row of L for the last of `size` points, whose covariance is `packed` as a lower triangle by
/// columns. Overwrites `packed`. Throws NumericalError unless it is positive definite.
void vecchia_row(double* packed, Index size, float* row);

}  // namespace gpscan
