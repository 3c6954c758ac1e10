#pragma once

#include <functional>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// The product of a symmetric positive definite matrix with a vector.
using Operator = std::function<Vector(const Vector&)>;

struct Solution {
  Vector x;
  int iterations = 0;
  /// The residual's norm in the preconditioner, over sqrt(b'x). With a good preconditioner that is
  /// the relative error of x in the energy norm, and its square is the relative error of b'x.
  double residual = 0;
  bool converged = true;
};

/// Solves A x = b by preconditioned conjugate gradients, until Solution::residual is at most
/// `tolerance`. The operators may be singular on a common subspace that b lies outside of.
Solution conjugate_gradients(const Operator& matrix, const Operator& preconditioner,
                             const Vector& b, double tolerance, int most_iterations,
                             const Vector& start = {});

}  // namespace gpscan
