#include "ski/linalg/toeplitz.hpp"

#include <fftw3.h>

#include <cmath>
#include <mutex>
#include <numbers>

#include "core/parallel.hpp"
#include "ski/kernel/evaluation.hpp"

namespace gpscan {
namespace {

/// Calls visit(position, index on each axis) for the entries of an array in C order, by runs along
/// its last axis; the index on that axis is left at 0.
template <class Visit>
void for_each_run(const std::vector<Index>& shape, Visit visit) {
  Index runs = 1;
  for (std::size_t a = 0; a + 1 < shape.size(); ++a) runs *= shape[a];
  parallel_ranges(runs, 1 + 16384 / shape.back(), [&](Index begin, Index end) {
    std::vector<Index> index(shape.size(), 0);
    for (Index run = begin; run < end; ++run) {
      Index rest = run;
      for (Index a = std::ssize(shape) - 2; a >= 0; rest /= shape[a--]) index[a] = rest % shape[a];
      visit(run * shape.back(), index);
    }
  });
}

/// A factor at each lag that a grid has along its axes, with the strides of that table on all axes.
struct LagTable {
  LagTable(const Factor& factor, const std::vector<GridAxis>& axes) : strides(axes.size(), 0) {
    constexpr Index kLagsAtOnce = 4096;
    Index size = 1;
    for (const int axis : factor.axes) {
      strides[axis] = size;
      size *= axes[axis].padded / 2 + 1;
    }
    values.resize(size);
    const std::vector<Component> alone = {{"", 1, {factor}}};
    parallel_ranges(size, kLagsAtOnce, [&](Index begin, Index end) {
      KernelEvaluator<double> kernel(alone, static_cast<int>(axes.size()), end - begin);
      for (const int axis : factor.axes) {
        for (Index i = begin; i < end; ++i) {
          const Index lag = i / strides[axis] % (axes[axis].padded / 2 + 1);
          kernel.squares(axis)[i - begin] = std::pow(static_cast<double>(lag) * axes[axis].step, 2);
        }
      }
      kernel.evaluate(end - begin, &values[begin]);
    });
  }

  std::vector<Index> strides;
  std::vector<double> values;
};

/// The first column of the circulant.
Vector kernel_at_lags(const Grid& grid, const std::vector<Index>& shape) {
  Vector column = Vector::Zero(grid.size());
  const Index length = shape.back();
  for (const Component& component : grid.wide) {
    std::vector<LagTable> tables;
    tables.reserve(component.factors.size());
    for (const Factor& factor : component.factors) tables.emplace_back(factor, grid.axes);
    for_each_run(shape, [&](Index first, const std::vector<Index>& index) {
      Vector run = Vector::Constant(length, component.variance);
      for (const LagTable& table : tables) {
        const double* values = table.values.data();
        for (std::size_t a = 0; a < shape.size(); ++a)
          values += std::min(index[a], shape[a] - index[a]) * table.strides[a];
        for (Index i = 0; i < length; ++i)
          run[i] *= values[std::min(i, length - i) * table.strides.back()];
      }
      column.segment(first, length) += run;
    });
  }
  return column;
}

/// 1 / the square of the transform of the interpolation, at each frequency of an axis.
Vector sharpening(const GridAxis& axis) {
  Vector factors = Vector::Ones(axis.padded);
  for (Index k = 1; k < axis.padded && axis.interpolated; ++k) {
    const double half = std::numbers::pi * static_cast<double>(std::min(k, axis.padded - k)) /
                        static_cast<double>(axis.padded);
    factors[k] = std::pow(half / std::sin(half), 8);
  }
  return factors;
}

fftw_complex* as_fftw(Eigen::VectorXcd& values) {
  return reinterpret_cast<fftw_complex*>(values.data());
}

}  // namespace

struct Toeplitz::Plans {
  Plans() = default;
  Plans(const Plans&) = delete;
  Plans& operator=(const Plans&) = delete;
  ~Plans() {
    fftw_destroy_plan(forward);
    fftw_destroy_plan(backward);
  }

  fftw_plan forward = nullptr;
  fftw_plan backward = nullptr;
};

Toeplitz::Toeplitz(const Grid& grid) : plans_(std::make_unique<Plans>()) {
  static std::once_flag made_safe;
  std::call_once(made_safe, fftw_make_planner_thread_safe);
  std::vector<Index> shape;
  std::vector<Vector> sharpenings;
  for (const GridAxis& axis : grid.axes) {
    shape.push_back(axis.padded);
    sharpenings.push_back(sharpening(axis));
  }
  Vector column = kernel_at_lags(grid, shape);
  const std::vector<int> lengths(shape.begin(), shape.end());
  const auto rank = static_cast<int>(lengths.size());
  shape.back() = shape.back() / 2 + 1;
  Eigen::VectorXcd transform(column.size() / lengths.back() * shape.back());
  // Plans by estimate are the same on every run, and so are their bits.
  plans_->forward =
      fftw_plan_dft_r2c(rank, lengths.data(), column.data(), as_fftw(transform), FFTW_ESTIMATE);
  plans_->backward =
      fftw_plan_dft_c2r(rank, lengths.data(), as_fftw(transform), column.data(), FFTW_ESTIMATE);
  fftw_execute(plans_->forward);
  spectrum_ = transform.real() / static_cast<double>(column.size());
  for_each_run(shape, [&](Index first, const std::vector<Index>& index) {
    double factor = 1;
    for (std::size_t a = 0; a < shape.size(); ++a) factor *= sharpenings[a][index[a]];
    spectrum_.segment(first, shape.back()).array() *=
        factor * sharpenings.back().head(shape.back()).array();
  });
}

Toeplitz::~Toeplitz() = default;

Vector Toeplitz::multiply(Vector u) const {
  Eigen::VectorXcd transform(spectrum_.size());
  fftw_execute_dft_r2c(plans_->forward, u.data(), as_fftw(transform));
  transform.array() *= spectrum_.array();
  fftw_execute_dft_c2r(plans_->backward, as_fftw(transform), u.data());
  return u;
}

}  // namespace gpscan
