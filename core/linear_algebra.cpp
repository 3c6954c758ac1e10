#include "core/linear_algebra.hpp"

#include <fmt/format.h>

#include <vector>

#include "gpscan/error.hpp"

// LAPACK, by its Fortran names. The last arguments are the lengths of the character arguments.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dsyevd_(const char*, const char*, const int*, double*, const int*, double*, double*,
             const int*, int*, const int*, int*, std::size_t, std::size_t);
void dpotrf_(const char*, const int*, double*, const int*, int*, std::size_t);
void dpotri_(const char*, const int*, double*, const int*, int*, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace gpscan {

Vector eigendecompose(Matrix& matrix) {
  const int size = static_cast<int>(matrix.rows());
  Vector values(size);
  if (size == 0) return values;
  const int work_size = 2 * size * size + 70 * size + 1;
  const int index_size = 5 * size + 3;
  Vector work(work_size);
  std::vector<int> indices(index_size);
  int status = 0;
  dsyevd_("V", "L", &size, matrix.data(), &size, values.data(), work.data(), &work_size,
          indices.data(), &index_size, &status, 1, 1);
  if (status != 0 || !values.allFinite()) {
    throw NumericalError(
        fmt::format("the eigenvalues of a {0} x {0} matrix did not converge", size));
  }
  return values;
}

void cholesky(Matrix& matrix) {
  const int size = static_cast<int>(matrix.rows());
  int status = 0;
  if (size > 0) dpotrf_("L", &size, matrix.data(), &size, &status, 1);
  if (status != 0) {
    throw NumericalError(
        "a covariance matrix is singular to working precision; give a larger ‹noise_variance›");
  }
  matrix.triangularView<Eigen::StrictlyUpper>().setZero();
}

Matrix inverse_from_cholesky(Matrix lower) {
  const int size = static_cast<int>(lower.rows());
  int status = 0;
  if (size > 0) dpotri_("L", &size, lower.data(), &size, &status, 1);
  if (status != 0) throw NumericalError("a covariance matrix has no inverse");
  lower.triangularView<Eigen::StrictlyUpper>() = lower.transpose();
  return lower;
}

void solve_lower(const Matrix& lower, Matrix& right) {
  if (right.size() > 0) lower.triangularView<Eigen::Lower>().solveInPlace(right);
}

Matrix pseudo_inverse_root(const Matrix& matrix) {
  constexpr double kDependent = 1e-9;
  const auto diagonal = matrix.diagonal().array();
  const Vector scale = (diagonal > 0).select(diagonal.rsqrt(), 0);
  Matrix vectors = scale.asDiagonal() * matrix * scale.asDiagonal();
  const Vector values = eigendecompose(vectors);
  const Index rank = (values.array() > kDependent).count();
  return scale.asDiagonal() * vectors.rightCols(rank) *
         values.tail(rank).array().rsqrt().matrix().asDiagonal();
}

}  // namespace gpscan
