#include "scan/io/simulate/field.hpp"

#include <algorithm>
#include <cmath>

namespace gpscan {
namespace {

/// The columns of the Cholesky factor of an RBF matrix on a lattice, one after another. The matrix
/// is banded Toeplitz, so Schur's algorithm gets each column from the last by one hyperbolic
/// rotation, and the factor is never stored: an axis may have any length.
class SchurColumns {
 public:
  SchurColumns(std::size_t length, double lengthscale) {
    constexpr double kReach = 8;      // In lengthscales: the kernel is 1e-14 there.
    constexpr double kJitter = 1e-8;  // Keeps the rounded matrix positive definite.
    const double band = std::min(static_cast<double>(length), std::ceil(kReach * lengthscale) + 1);
    column_.resize(static_cast<std::size_t>(band));
    for (std::size_t lag = 0; lag < column_.size(); ++lag) {
      const double distance = static_cast<double>(lag) / lengthscale;
      column_[lag] = lag == 0 ? 1 : (1 - kJitter) * std::exp(-distance * distance / 2);
    }
    generator_.assign(column_.begin() + 1, column_.end());
    generator_.push_back(0);
  }

  /// From the diagonal down.
  [[nodiscard]] const std::vector<double>& column() const { return column_; }

  /// `rows` is the number of rows from the next column's diagonal to the end.
  void advance(std::size_t rows) {
    column_.resize(std::min(column_.size(), rows));
    if (settled_ || rows == 0) return;
    const double reflection = generator_[0] / column_[0];
    const double scale = std::sqrt(1 - reflection * reflection);
    double largest = 0;
    for (std::size_t i = 0; i < column_.size(); ++i) {
      column_[i] = (column_[i] - reflection * generator_[i]) / scale;
      if (i == 0) continue;
      generator_[i - 1] = scale * generator_[i] - reflection * column_[i];
      largest = std::max(largest, std::abs(generator_[i - 1]));
    }
    generator_[column_.size() - 1] = 0;
    settled_ = largest < 1e-16;
  }

 private:
  std::vector<double> column_;
  std::vector<double> generator_;
  bool settled_ = false;  ///< Every later column is the same.
};

}  // namespace

void correlate_rbf(std::vector<double>& values, std::span<const std::size_t> shape,
                   std::span<const double> lengthscale) {
  std::vector<double> product;
  std::size_t stride = values.size();
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    const std::size_t slab = stride;
    stride /= shape[axis];
    product.assign(values.size(), 0);
    SchurColumns factor(shape[axis], lengthscale[axis]);
    for (std::size_t j = 0; j < shape[axis]; ++j) {
      for (std::size_t first = j * stride; first < values.size(); first += slab) {
        double* target = &product[first];
        for (const double weight : factor.column()) {
#pragma omp simd
          for (std::size_t i = 0; i < stride; ++i) target[i] += weight * values[first + i];
          target += stride;
        }
      }
      factor.advance(shape[axis] - j - 1);
    }
    values.swap(product);
  }
}

}  // namespace gpscan
