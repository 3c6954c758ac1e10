#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "core/types.hpp"

namespace gpscan {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

/// A block of columns, stored by rows, so that the columns lie in the lanes of a vector register.
template <class T>
using Block = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A block that someone else owns.
template <class T>
using ConstView = Eigen::Map<const Block<T>>;

inline std::span<double> flat(Vector& column) {
  return {column.data(), static_cast<std::size_t>(column.size())};
}

inline std::span<const double> flat(const Vector& column) {
  return {column.data(), static_cast<std::size_t>(column.size())};
}

/// Replaces a symmetric matrix, given by its lower triangle, with its eigenvectors in columns.
/// Returns the eigenvalues, ascending.
Vector eigendecompose(Matrix& matrix);

/// Replaces a symmetric matrix, given by its lower triangle, with the lower L of L L'. Throws
/// NumericalError if it is not positive definite.
void cholesky(Matrix& matrix);

/// The inverse of L L', in full.
Matrix inverse_from_cholesky(Matrix lower);

/// Overwrites `right` with inverse(L) * right.
void solve_lower(const Matrix& lower, Matrix& right);

/// The inverse of a symmetric positive semi-definite matrix on its range, as R R'. Returns R.
/// Directions that are dependent but for rounding are left out, whatever the scale of the columns.
Matrix pseudo_inverse_root(const Matrix& matrix);

}  // namespace gpscan
