#pragma once

#include "core/linear_algebra.hpp"

namespace gpscan {

// Dense algebra in single precision, straight from BLAS and LAPACK. Eigen would compile kernels of
// its own for some of these, at several seconds each.

using SingleMatrix = Eigen::Ref<Eigen::MatrixXf>;

/// Overwrites the lower triangle with L, for matrix = L L'. Returns false if there is none.
bool try_cholesky(SingleMatrix matrix);

/// Overwrites x with x inverse(L'), or with x inverse(L).
void divide_by_transpose(SingleMatrix x, const SingleMatrix& lower);
void divide_by_factor(SingleMatrix x, const SingleMatrix& lower);

/// Takes a b' from `from`.
void subtract_product(SingleMatrix from, const SingleMatrix& a, const SingleMatrix& b);

/// The lower triangle of z z', with 0 above it.
Eigen::MatrixXf lower_gram(const SingleMatrix& z);

}  // namespace gpscan
