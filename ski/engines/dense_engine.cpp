#include "ski/engines/dense_engine.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "ski/kernel/evaluation.hpp"

namespace gpscan {
namespace {

/// With more observations, a full factor would make the replicates slower than the solves.
constexpr Index kMostInFullFactor = 2500;

constexpr Index kColumnsInTask = 64;

/// The kernel between one point and some cells.
class KernelColumns {
 public:
  KernelColumns(const Sampling& sampling, const Covariance& covariance, std::span<const Id> cells)
      : kernel_(covariance.components, sampling.panel.dimensions(), std::ssize(cells)),
        loading_(cells.size()) {
    const Panel& panel = sampling.panel;
    points.x.resize(std::ssize(cells), panel.dimensions());
    for (Index i = 0; i < points.size(); ++i) {
      const auto row = static_cast<Id>(cells[i] / panel.periods);
      for (int axis = 0; axis < panel.dimensions(); ++axis)
        points.x(i, axis) = panel.coordinate(row, static_cast<Id>(cells[i] % panel.periods), axis);
      points.site.push_back(panel.site[row]);
      loading_[i] = sampling.loading[row];
    }
  }

  /// Against the first `count` cells: the kernel in the first column, and any slopes in the others.
  const Matrix& at(const Targets& targets, Index i, double loading, Index count, bool slopes) {
    for (Index j = 0; j < count; ++j) {
      for (int axis = 0; axis < points.x.cols(); ++axis)
        kernel_.squares(axis)[j] = std::pow(points.x(j, axis) - targets.x(i, axis), 2);
      kernel_.same_site()[j] = points.site[j] == targets.site[i] ? 1 : 0;
    }
    values_.resize(count, slopes ? 1 + kernel_.slots() : 1);
    kernel_.evaluate(count, values_.data(), slopes ? values_.data() + count : nullptr, count);
    values_.array().colwise() *= loading * loading_.head(count).array();
    return values_;
  }

  [[nodiscard]] Index slots() const { return kernel_.slots(); }

  Targets points;

 private:
  KernelEvaluator<double> kernel_;
  Vector loading_;
  Matrix values_;
};

class DenseEngine final : public GpEngine {
 public:
  explicit DenseEngine(const Problem& problem)
      : GpEngine(problem),
        cells_(observed_cells(problem.sampling)),
        lower_(dense_covariance(problem.sampling, problem.covariance, cells_)) {
    cholesky(lower_);
  }

  [[nodiscard]] Engine kind() const override { return Engine::dense; }

  [[nodiscard]] Vector multiply(const Vector& v) const override {
    const Vector own = v(cells_);
    return on_cells(lower_ * (lower_.transpose() * own).eval());
  }

  [[nodiscard]] Solution solve(const Vector& y, const MeanSpace& mean,
                               double /*tolerance*/) const override {
    Matrix whitened = y(cells_);
    solve_lower(lower_, whitened);
    project(whitened, mean);
    lower_.transpose().triangularView<Eigen::Upper>().solveInPlace(whitened);
    return {on_cells(whitened)};
  }

  [[nodiscard]] FieldMoments predict(const Vector& weights, const Targets& targets,
                                     std::span<const float> loading,
                                     const Matrix& columns) const override {
    const Vector own = weights(cells_);
    Matrix whitened = columns(cells_, Eigen::indexing::all);
    solve_lower(lower_, whitened);
    FieldMoments field = {Vector(targets.size()), Vector(targets.size()),
                          Matrix(targets.size(), columns.cols())};
    const Covariance& covariance = problem().covariance;
    parallel_ranges(targets.size(), 4 * kColumnsInTask, [&](Index begin, Index end) {
      KernelColumns kernel(problem().sampling, covariance, cells_);
      Matrix cross(own.size(), end - begin);
      for (Index i = begin; i < end; ++i)
        cross.col(i - begin) = kernel.at(targets, i, loading[i], own.size(), false);
      field.mean.segment(begin, end - begin) = cross.transpose() * own;
      solve_lower(lower_, cross);
      for (Index i = begin; i < end; ++i) {
        field.variance[i] =
            covariance.signal() * loading[i] * loading[i] - cross.col(i - begin).squaredNorm();
      }
      if (columns.cols() > 0)
        field.kriged.middleRows(begin, end - begin) = cross.transpose() * whitened;
    });
    return field;
  }

 private:
  [[nodiscard]] SparseFactor make_factor() const override {
    if (lower_.rows() > kMostInFullFactor) return GpEngine::make_factor();
    Matrix inverse = Matrix::Identity(lower_.rows(), lower_.rows());
    solve_lower(lower_, inverse);
    if (problem().blind_factor) project(inverse, problem().mean);
    return {problem().sampling.panel, cells_, inverse};
  }

  /// Takes the whitened mean out of whitened columns.
  void project(Matrix& whitened, const MeanSpace& mean) const {
    if (mean.rank() == 0) return;
    Matrix basis = mean.basis_at(cells_);
    solve_lower(lower_, basis);
    basis *= pseudo_inverse_root(basis.transpose() * basis);
    whitened -= basis * (basis.transpose() * whitened).eval();
  }

  [[nodiscard]] Vector on_cells(const Vector& own) const {
    Vector all = Vector::Zero(problem().sampling.panel.cells());
    all(cells_) = own;
    return all;
  }

  std::vector<Id> cells_;
  Matrix lower_;
};

}  // namespace

std::vector<Id> observed_cells(const Sampling& sampling) {
  const Panel& panel = sampling.panel;
  std::vector<Id> cells;
  for (Index period = 0; period < panel.periods; ++period) {
    for (Index cell = period; cell < panel.cells(); cell += panel.periods) {
      if (sampling.present[cell] != 0) cells.push_back(static_cast<Id>(cell));
    }
  }
  return cells;
}

Matrix dense_covariance(const Sampling& sampling, const Covariance& covariance,
                        std::span<const Id> cells, std::vector<Matrix>* slopes) {
  const Index size = std::ssize(cells);
  Matrix k(size, size);
  if (slopes != nullptr)
    slopes->assign(1 + KernelColumns(sampling, covariance, {}).slots(), Matrix::Zero(size, size));
  parallel_ranges(size, kColumnsInTask, [&](Index begin, Index end) {
    KernelColumns kernel(sampling, covariance, cells.first(end));
    for (Index i = begin; i < end; ++i) {
      const Index row = cells[i] / sampling.panel.periods;
      const Matrix& values =
          kernel.at(kernel.points, i, sampling.loading[row], i + 1, slopes != nullptr);
      const double noise = covariance.noise * sampling.noise_share[row];
      k.col(i).head(i + 1) = values.col(0);
      k(i, i) += noise;
      if (slopes == nullptr) continue;
      slopes->front()(i, i) = noise;
      for (Index slot = 1; slot < values.cols(); ++slot)
        (*slopes)[slot].col(i).head(i + 1) = values.col(slot);
    }
  });
  const auto mirror = [](Matrix& m) { m.triangularView<Eigen::StrictlyLower>() = m.transpose(); };
  mirror(k);
  if (slopes != nullptr) std::ranges::for_each(*slopes, mirror);
  return k;
}

std::unique_ptr<GpEngine> dense_engine(const Problem& problem) {
  return std::make_unique<DenseEngine>(problem);
}

}  // namespace gpscan
