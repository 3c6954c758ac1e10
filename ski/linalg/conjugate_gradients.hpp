#pragma once

#include <functional>
#include <vector>

#include "core/linear_algebra.hpp"
#include "core/monitor.hpp"

namespace gpscan {

/// Writes a symmetric positive definite matrix times `in` to `out`.
template <class T>
using LinearOperator = std::function<void(View<T> in, View<T> out)>;

struct SolveOptions {
  double tolerance = 1e-6;  ///< On |b - A x| / |b|, for each column.
  int max_iterations = 2000;
};

/// What became of one right-hand side.
struct ColumnStatus {
  bool converged = false;
  double residual = 0;  ///< The true |b - A x| / |b|, not that of the recurrence.
  int iterations = 0;

  /// The step lengths and direction updates before any restart, and b' inverse(M) b. They define
  /// the Lanczos matrix of the preconditioned operator.
  std::vector<double> alpha;
  std::vector<double> beta;
  double start_norm = 0;

  /// By Gauss quadrature, u' log(C) u for C = M^-1/2 A M^-1/2 and u = M^-1/2 b. Over right-hand
  /// sides with covariance M, its mean is log det A - log det M.
  [[nodiscard]] double log_quadrature() const;
};

/// Overwrites the block b with the solutions of A x = b, by preconditioned conjugate gradients.
/// The columns share each product but keep their own steps, and each stops by its own residual.
/// `preconditioner` applies inverse(M).
template <class T>
std::vector<ColumnStatus> conjugate_gradients(const LinearOperator<T>& matrix,
                                              const LinearOperator<T>& preconditioner, View<T> b,
                                              const SolveOptions& options);

double mean_log_quadrature(std::span<const ColumnStatus> probes);

/// Warns if a column has not converged.
void warn_unless_converged(const std::vector<ColumnStatus>& columns, Monitor& monitor);

}  // namespace gpscan
