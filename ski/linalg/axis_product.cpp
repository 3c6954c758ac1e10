#include "ski/linalg/axis_product.hpp"

#include <fftw3.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gpscan {
namespace {

/// FFTW has one planner for the process. Its own lock also binds the other users, as ours would
/// not, and is set up on loading, so that no planning is half done by then.
[[gnu::constructor]] void lock_fftw_planner() {
  fftw_make_planner_thread_safe();
}

struct DestroyPlan {
  void operator()(fftw_plan plan) const { fftw_destroy_plan(plan); }
};
using FftPlan = std::unique_ptr<fftw_plan_s, DestroyPlan>;

fftw_complex* as_complex(double* data) {
  return reinterpret_cast<fftw_complex*>(data);
}

/// A transform in place. FFTW_ESTIMATE picks the same algorithm in every run.
FftPlan plan_fft(Index size, int sign) {
  Vector buffer(2 * size);
  return FftPlan(fftw_plan_dft_1d(static_cast<int>(size), as_complex(buffer.data()),
                                  as_complex(buffer.data()), sign, FFTW_ESTIMATE));
}

/// Elements 0 to m / 2 of an even sequence of period m, written out.
Vector mirrored(const Vector& half) {
  Vector whole(2 * half.size() - 2);
  whole << half, half.segment(1, half.size() - 2).reverse();
  return whole;
}

/// The number of diagonals on one side that matter at double precision.
Index half_bandwidth(const Vector& column) {
  const double negligible = 1e-15 * column.cwiseAbs().maxCoeff();
  Index last = column.size() - 1;
  while (last > 0 && std::abs(column[last]) <= negligible) --last;
  return last;
}

/// The shortest circulant that wraps no nonzero diagonal onto the Toeplitz matrix.
Index embedding_size(const Vector& column) {
  return fast_fft_size(column.size() + half_bandwidth(column) + 1);
}

class DenseProduct final : public AxisProduct {
 public:
  explicit DenseProduct(Matrix matrix) : matrix_(std::move(matrix)) {}
  void multiply(View<double> in, View<double> out) const override { out.noalias() = matrix_ * in; }

 private:
  Matrix matrix_;
};

/// Every tile of rows meets its band through the same small dense matrix, which BLAS multiplies at
/// full speed.
class BandedProduct final : public AxisProduct {
 public:
  static constexpr Index kTile = 16;

  explicit BandedProduct(const Vector& column)
      : reach_(half_bandwidth(column)), tile_(Matrix::Zero(kTile, kTile + 2 * reach_)) {
    for (Index i = 0; i < kTile; ++i) {
      for (Index lag = -reach_; lag <= reach_; ++lag) {
        tile_(i, i + reach_ + lag) = column[std::abs(lag)];
      }
    }
  }

  void multiply(View<double> in, View<double> out) const override {
    for (Index row = 0; row < in.rows(); row += kTile) {
      const Index rows = std::min(kTile, in.rows() - row);
      const Index first = std::max<Index>(0, row - reach_);
      const Index span = std::min(in.rows(), row + rows + reach_) - first;
      out.middleRows(row, rows).noalias() =
          tile_.block(0, first - row + reach_, rows, span) * in.middleRows(first, span);
    }
  }

 private:
  Index reach_;
  Matrix tile_;
};

/// The eigenvalues are real, so two columns travel as the real and imaginary part of one transform.
class CirculantProduct final : public AxisProduct {
 public:
  explicit CirculantProduct(const Vector& eigenvalues)
      : spectrum_(mirrored(eigenvalues)),
        forward_(plan_fft(spectrum_.size(), FFTW_FORWARD)),
        backward_(plan_fft(spectrum_.size(), FFTW_BACKWARD)) {
    spectrum_ /= static_cast<double>(spectrum_.size());
  }

  void multiply(View<double> in, View<double> out) const override {
    thread_local Eigen::Matrix<double, Eigen::Dynamic, 2, Eigen::RowMajor> pair;
    pair.resize(spectrum_.size(), 2);
    fftw_complex* data = as_complex(pair.data());
    for (Index column = 0; column < in.cols(); column += 2) {
      const Index width = std::min<Index>(2, in.cols() - column);
      pair.setZero();
      pair.topLeftCorner(in.rows(), width) = in.middleCols(column, width);
      fftw_execute_dft(forward_.get(), data, data);
      pair.array().colwise() *= spectrum_.array();
      fftw_execute_dft(backward_.get(), data, data);
      out.middleCols(column, width) = pair.topLeftCorner(in.rows(), width);
    }
  }

 private:
  Vector spectrum_;
  FftPlan forward_;
  FftPlan backward_;
};

}  // namespace

Index fast_fft_size(Index size) {
  for (size += size % 2;; size += 2) {
    Index rest = size;
    for (const Index prime : {2, 3, 5}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return size;
  }
}

ToeplitzMethod fastest_method(const Vector& column) {
  // In multiply-adds of a dense product, for each element of the result.
  const auto size = static_cast<double>(column.size());
  const auto embedding = static_cast<double>(embedding_size(column));
  const double banded =
      1.4 * static_cast<double>(BandedProduct::kTile + 2 * half_bandwidth(column));
  const double fft = 25 * std::log2(embedding) * embedding / size;
  if (size <= std::min(banded, fft)) return ToeplitzMethod::dense;
  return banded <= fft ? ToeplitzMethod::banded : ToeplitzMethod::fft;
}

std::unique_ptr<AxisProduct> toeplitz_product(const Vector& column, ToeplitzMethod method) {
  if (method == ToeplitzMethod::banded) return std::make_unique<BandedProduct>(column);
  if (method == ToeplitzMethod::dense) {
    return dense_product(Matrix::NullaryExpr(
        column.size(), column.size(), [&](Index i, Index j) { return column[std::abs(i - j)]; }));
  }
  const Index diagonals = half_bandwidth(column) + 1;
  Vector half = Vector::Zero(embedding_size(column) / 2 + 1);
  half.head(diagonals) = column.head(diagonals);
  return circulant_product(circulant_eigenvalues(half));
}

std::unique_ptr<AxisProduct> dense_product(Matrix matrix) {
  return std::make_unique<DenseProduct>(std::move(matrix));
}

Vector circulant_eigenvalues(const Vector& half_column) {
  const Vector column = mirrored(half_column);
  Matrix complex = Matrix::Zero(2, column.size());
  complex.row(0) = column;
  fftw_complex* data = as_complex(complex.data());
  fftw_execute_dft(plan_fft(column.size(), FFTW_FORWARD).get(), data, data);
  return complex.row(0).head(half_column.size());
}

std::unique_ptr<AxisProduct> circulant_product(const Vector& eigenvalues) {
  return std::make_unique<CirculantProduct>(eigenvalues);
}

void kronecker_multiply(const std::vector<const AxisProduct*>& factors, const Shape& shape,
                        View<double> grid) {
  for (Index f = 0; f < std::ssize(shape); ++f) {
    multiply_fibers<double>(
        Fibers(shape, f, grid.cols()), grid,
        [&](View<double> in, View<double> out) { factors[f]->multiply(in, out); });
  }
}

}  // namespace gpscan
