#include "ski/linalg/single_products.hpp"

#include <algorithm>

// The last argument is the length of the first.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void spotrf_(const char*, const int*, float*, const int*, int*, std::size_t);

namespace gpscan {
namespace {

/// A matrix as BLAS takes it. Eigen declares the routines.
struct BlasSizes {
  explicit BlasSizes(const SingleMatrix& matrix)
      : rows(static_cast<int>(matrix.rows())),
        columns(static_cast<int>(matrix.cols())),
        stride(static_cast<int>(std::max<Index>(1, matrix.outerStride()))) {}

  int rows;
  int columns;
  int stride;
};

constexpr float kOne = 1;

void divide_by_triangle(SingleMatrix& x, const SingleMatrix& lower, const char* form) {
  const BlasSizes of_x(x);
  const BlasSizes of_lower(lower);
  strsm_("R", "L", form, "N", &of_x.rows, &of_x.columns, &kOne, lower.data(), &of_lower.stride,
         x.data(), &of_x.stride);
}

}  // namespace

bool try_cholesky(SingleMatrix matrix) {
  const BlasSizes sizes(matrix);
  int status = 0;
  spotrf_("L", &sizes.rows, matrix.data(), &sizes.stride, &status, 1);
  return status == 0;
}

void divide_by_transpose(SingleMatrix x, const SingleMatrix& lower) {
  divide_by_triangle(x, lower, "T");
}

void divide_by_factor(SingleMatrix x, const SingleMatrix& lower) {
  divide_by_triangle(x, lower, "N");
}

void subtract_product(SingleMatrix from, const SingleMatrix& a, const SingleMatrix& b) {
  constexpr float kMinusOne = -1;
  const BlasSizes of_from(from);
  const BlasSizes of_a(a);
  const BlasSizes of_b(b);
  sgemm_("N", "T", &of_from.rows, &of_from.columns, &of_a.columns, &kMinusOne, a.data(),
         &of_a.stride, b.data(), &of_b.stride, &kOne, from.data(), &of_from.stride);
}

Eigen::MatrixXf lower_gram(const SingleMatrix& z) {
  Eigen::MatrixXf gram = Eigen::MatrixXf::Zero(z.rows(), z.rows());
  const BlasSizes of_z(z);
  const BlasSizes of_gram(gram);
  ssyrk_("L", "N", &of_z.rows, &of_z.columns, &kOne, z.data(), &of_z.stride, &kOne, gram.data(),
         &of_gram.stride);
  return gram;
}

}  // namespace gpscan
