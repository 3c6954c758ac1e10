#include "ski/engines/kronecker_engine.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/points.hpp"
#include "ski/engines/dense_engine.hpp"
#include "ski/engines/ski_engine.hpp"
#include "ski/linalg/kronecker.hpp"

namespace gpscan {
namespace {

/// Diagonalizing n points takes as long as SKI does for n^3 / this many cells.
constexpr double kCubesForCell = 3000;

/// A factor of this size takes a minute and a gigabyte.
constexpr Index kLargestFactor = 6144;

constexpr double kExactTolerance = 1e-10;

/// One matrix of the product: the cells along a line of the lattice, or those of one period.
struct KroneckerFactor {
  std::vector<Id> cells;
};

class KroneckerEngine final : public GpEngine {
 public:
  /// The first factor varies fastest along `position`, which is that of each cell.
  KroneckerEngine(const Problem& problem, const std::vector<KroneckerFactor>& factors,
                  std::vector<Id> position)
      : GpEngine(problem), position_(std::move(position)) {
    Covariance correlation = {problem.covariance.components, 0};
    values_ = Vector::Constant(1, std::exchange(correlation.components.front().variance, 1));
    for (const KroneckerFactor& factor : factors) {
      vectors_.insert(vectors_.begin(),
                      dense_covariance(problem.sampling, correlation, factor.cells));
      const Vector own = eigendecompose(vectors_.front()).cwiseMax(0);
      values_ = Matrix(values_ * own.transpose()).reshaped();
    }
    values_.array() += problem.covariance.noise;
  }

  [[nodiscard]] Engine kind() const override { return Engine::kronecker; }

  [[nodiscard]] std::optional<double> log_determinant() const override {
    return values_.array().log().sum();
  }

  [[nodiscard]] Vector multiply(const Vector& v) const override { return filter(v, values_); }

  [[nodiscard]] Solution solve(const Vector& y, const MeanSpace& mean,
                               double tolerance) const override {
    if (mean.rank() == 0) return {precondition(y)};
    return GpEngine::solve(y, mean, std::max(kExactTolerance, std::pow(tolerance, 2)));
  }

  [[nodiscard]] FieldMoments predict(const Vector& weights, const Targets& targets,
                                     std::span<const float> loading,
                                     const Matrix& columns) const override {
    return predict_on_grid(*this, weights, targets, loading, columns);
  }

 private:
  [[nodiscard]] Vector precondition(const Vector& v) const override {
    return filter(v, values_.cwiseInverse());
  }

  /// U diag(gains) U'v.
  [[nodiscard]] Vector filter(const Vector& v, const Vector& gains) const {
    Vector x(v.size());
    x(position_) = v;
    x = contract(std::move(x), vectors_, false);
    x.array() *= gains.array();
    x = contract(std::move(x), vectors_, true);
    return x(position_);
  }

  std::vector<Matrix>
      vectors_;  ///< Each factor's eigenvectors, from the slowest axis to the fastest.
  std::vector<Id> position_;
  Vector values_;  ///< The eigenvalues of K.
};

/// Whether the component is a product over the axes of the rows, or else over rows and periods.
bool is_separable(const Component& component, const Panel& panel, bool by_axis) {
  return !component.same_site && std::ranges::all_of(component.factors, [&](const Factor& factor) {
    const auto is_period = [&](int axis) { return panel.is_period_axis(axis); };
    return factor.shape == Kernel::rbf || factor.axes.size() == 1 ||
           (!by_axis && std::ranges::none_of(factor.axes, is_period));
  });
}

/// Where the rows fill a lattice, adds a factor for each axis and returns each row's position.
std::vector<Id> split_rows(const Panel& panel, std::vector<KroneckerFactor>& factors) {
  std::vector<Id> position(panel.rows(), 0);
  std::vector<Index> strides = {1};
  for (int axis = 0; axis < panel.dimensions(); ++axis) {
    if (is_mostly_distinct(panel.x.col(axis))) return {};
    const std::vector<double> values = distinct_values(panel.x.col(axis));
    if (strides.back() * std::ssize(values) > panel.rows()) return {};
    for (Index row = 0; row < panel.rows(); ++row) {
      position[row] += static_cast<Id>(
          strides.back() * (std::ranges::lower_bound(values, panel.x(row, axis)) - values.begin()));
    }
    strides.push_back(strides.back() * std::ssize(values));
  }
  std::vector<Id> row_at(panel.rows(), -1);
  for (Id row = 0; row < panel.rows(); ++row) row_at[position[row]] = row;
  if (std::ranges::count(row_at, -1) > 0) return {};
  for (int axis = 0; axis < panel.dimensions(); ++axis) {
    std::vector<Id>& cells = factors.emplace_back().cells;
    for (Index at = 0; at < strides[axis + 1]; at += strides[axis])
      cells.push_back(static_cast<Id>(row_at[at] * panel.periods));
  }
  return position;
}

}  // namespace

std::unique_ptr<GpEngine> kronecker_engine(const Problem& problem, bool at_any_cost) {
  const Sampling& sampling = problem.sampling;
  const Panel& panel = sampling.panel;
  const std::vector<Component>& components = problem.covariance.components;
  if (components.size() != 1 || !is_separable(components.front(), panel, false) ||
      sampling.observations() < panel.cells() ||
      std::ranges::count(sampling.loading, 1.0F) < panel.rows() ||
      std::ranges::count(sampling.noise_share, 1.0F) < panel.rows())
    return nullptr;
  std::vector<KroneckerFactor> factors = {{all_rows(panel.periods)}};
  std::vector<Id> of_row;
  if (is_separable(components.front(), panel, true)) of_row = split_rows(panel, factors);
  if (of_row.empty()) {
    of_row = all_rows(panel.rows());
    for (Id& row : factors.emplace_back(KroneckerFactor{of_row}).cells)
      row *= static_cast<Id>(panel.periods);
  }
  std::erase_if(factors, [](const KroneckerFactor& factor) { return factor.cells.size() == 1; });
  for (const KroneckerFactor& factor : factors) {
    const Index size = std::ssize(factor.cells);
    if (at_any_cost ? size > kLargestFactor
                    : std::pow(size, 3) > kCubesForCell * static_cast<double>(panel.cells()))
      return nullptr;
  }
  std::vector<Id> position(panel.cells());
  for (Index cell = 0; cell < panel.cells(); ++cell)
    position[cell] =
        static_cast<Id>(of_row[cell / panel.periods] * panel.periods + cell % panel.periods);
  return std::make_unique<KroneckerEngine>(problem, factors, std::move(position));
}

}  // namespace gpscan
