#include "ski/engines/ski_engine.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "ski/engines/kriging.hpp"
#include "ski/linalg/toeplitz.hpp"

namespace gpscan {
namespace {

/// With so many nodes for each observation, the FFTs cost about as much as the passes over the
/// parents. A precise grid has at least the other number, whose FFTs take milliseconds.
constexpr Index kNodesForObservation = 1;
constexpr Index kLeastPreciseNodes = 1 << 16;

class SkiEngine final : public GpEngine {
 public:
  SkiEngine(const Problem& problem, const Targets& targets)
      : GpEngine(problem),
        grid_(problem.sampling, problem.covariance,
              kNodesForObservation * problem.sampling.observations() +
                  (problem.precise ? kLeastPreciseNodes : 0),
              targets) {
    if (!grid_.empty()) wide_.emplace(grid_);
  }

  [[nodiscard]] Engine kind() const override { return Engine::ski; }

  [[nodiscard]] std::vector<Index> grid() const override {
    std::vector<Index> nodes(grid_.axes.size());
    std::ranges::transform(grid_.axes, nodes.begin(), &GridAxis::nodes);
    return nodes;
  }

  [[nodiscard]] Vector multiply(const Vector& v) const override {
    if (wide_ && !rest_ && !grid_.rest.components.empty())
      rest_.emplace(problem().sampling, grid_.rest, factor().parents());
    Vector rest;
    Vector wide;
    parallel_each(2, [&](Index part) {
      if (part == 0) rest = multiply_rest(v);
      if (part == 1 && wide_) wide = grid_.interpolate(problem().sampling, on_grid(v));
    });
    return wide_ ? rest + wide : rest;
  }

  [[nodiscard]] FieldMoments predict(const Vector& weights, const Targets& targets,
                                     std::span<const float> loading,
                                     const Matrix& columns) const override {
    return predict_given(weights, multiply(weights), targets, loading, columns);
  }

  /// The wide part is interpolated. What it leaves of the data is kriged from near observations.
  [[nodiscard]] FieldMoments predict_given(const Vector& weights, Vector product,
                                           const Targets& targets, std::span<const float> loading,
                                           const Matrix& columns) const {
    Vector wide = Vector::Zero(targets.size());
    if (wide_) {
      const Vector nodes = on_grid(weights);
      product -= grid_.interpolate(problem().sampling, nodes);
      wide = grid_.interpolate(targets, nodes);
    }
    FieldMoments field = krige(problem(), grid_.rest, product, targets, loading, columns);
    for (Index i = 0; i < targets.size(); ++i) field.mean[i] += loading[i] * wide[i];
    return field;
  }

 private:
  [[nodiscard]] Vector on_grid(const Vector& v) const {
    return wide_->multiply(grid_.spread(problem().sampling, v));
  }

  [[nodiscard]] Vector multiply_rest(Vector v) const {
    const Sampling& sampling = problem().sampling;
    if (grid_.rest.components.empty()) {
      const Index periods = sampling.panel.periods;
      for (Index row = 0; row < sampling.panel.rows(); ++row)
        v.segment(row * periods, periods) *= grid_.rest.noise * sampling.noise_share[row];
      return v;
    }
    const SparseFactor& rest = rest_ ? *rest_ : factor();
    rest.solve_transposed(flat(v));
    rest.solve(flat(v));
    return v;
  }

  Grid grid_;
  std::optional<Toeplitz> wide_;
  mutable std::optional<SparseFactor> rest_;
};

}  // namespace

std::unique_ptr<GpEngine> ski_engine(const Problem& problem, const Targets& targets) {
  return std::make_unique<SkiEngine>(problem, targets);
}

FieldMoments predict_on_grid(const Problem& problem, const Vector& weights, const Vector& product,
                             const Targets& targets, std::span<const float> loading,
                             const Matrix& columns) {
  return SkiEngine(problem, targets).predict_given(weights, product, targets, loading, columns);
}

}  // namespace gpscan
