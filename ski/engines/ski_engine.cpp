#include "ski/engines/ski_engine.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "ski/engines/kriging.hpp"
#include "ski/linalg/kernel_sums.hpp"
#include "ski/linalg/low_rank.hpp"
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
              targets),
        direct_(LowRank::make(problem.sampling, grid_)),
        sums_(is_worth_checking() ? KernelSums::make(problem.sampling, problem.covariance)
                                  : std::nullopt) {
    if (!grid_.empty()) wide_.emplace(grid_);
  }

  [[nodiscard]] Engine kind() const override { return Engine::ski; }

  [[nodiscard]] std::vector<Index> grid() const override {
    std::vector<Index> nodes(grid_.axes.size());
    std::ranges::transform(grid_.axes, nodes.begin(), &GridAxis::nodes);
    return nodes;
  }

  /// A product of rough factors leaves R a long reach along some axes, which no few parents cover.
  [[nodiscard]] bool predicts_roughly() const {
    const auto is_shared = [](const Component& component) { return !component.same_site; };
    return !sums_ && is_worth_checking() && problem().sampling.panel.dimensions() > 2 &&
           std::ranges::any_of(grid_.rest.components, is_shared);
  }

  [[nodiscard]] Vector multiply(const Vector& v) const override {
    return sums_ ? sums_->multiply(v) : multiply_split(v);
  }

  [[nodiscard]] Solution solve(const Vector& y, const MeanSpace& mean,
                               double tolerance) const override {
    Solution first =
        iterate([&](const Vector& v) { return multiply_split(v); }, y, mean, tolerance);
    if (!sums_) return first;
    Solution last =
        iterate([&](const Vector& v) { return multiply(v); }, y, mean, tolerance, first.x);
    last.iterations += first.iterations;
    return last;
  }

  [[nodiscard]] FieldMoments predict(const Vector& weights, const Targets& targets,
                                     std::span<const float> loading,
                                     const Matrix& columns) const override {
    return predict_for(*this, weights, targets, loading, columns);
  }

  /// The wide part is interpolated. What it leaves of the data is kriged from near observations.
  [[nodiscard]] FieldMoments predict_for(const GpEngine& solver, const Vector& weights,
                                         const Targets& targets, std::span<const float> loading,
                                         const Matrix& columns) const {
    const Vector gain = Eigen::VectorXf::Map(loading.data(), targets.size()).cast<double>();
    if (sums_) {
      FieldMoments field = krige(problem(), {}, {}, targets, loading, columns);
      field.mean = gain.cwiseProduct(sums_->at(targets, weights));
      return field;
    }
    if (!wide_)
      return krige(problem(), grid_.rest, solver.multiply(weights), targets, loading, columns);
    const auto at_targets = [&](const Vector& nodes) -> Vector {
      return gain.cwiseProduct(grid_.interpolate(targets, nodes));
    };
    const Vector nodes = on_grid(weights);
    if (direct_) {
      FieldMoments field = {at_targets(nodes),
                            gain.cwiseAbs2().cwiseProduct(direct_->variance(targets)),
                            Matrix(targets.size(), columns.cols())};
      for (Index c = 0; c < columns.cols(); ++c)
        field.kriged.col(c) = at_targets(on_grid(direct_->solve(columns.col(c))));
      return field;
    }
    const Vector left = solver.multiply(weights) - grid_.interpolate(problem().sampling, nodes);
    FieldMoments field = krige(problem(), grid_.rest, left, targets, loading, columns);
    field.mean += at_targets(nodes);
    return field;
  }

 private:
  /// R's factor is the one part with an error to speak of, and along a line it has none.
  [[nodiscard]] bool is_worth_checking() const {
    const Panel& panel = problem().sampling.panel;
    return problem().precise && !grid_.rest.components.empty() && panel.rows() > 1 &&
           panel.dimensions() > 1;
  }

  [[nodiscard]] Vector precondition(const Vector& v) const override {
    return direct_ ? direct_->solve(v) : GpEngine::precondition(v);
  }

  [[nodiscard]] Vector multiply_split(const Vector& v) const {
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
  std::optional<LowRank> direct_;
  std::optional<KernelSums> sums_;
  std::optional<Toeplitz> wide_;
  mutable std::optional<SparseFactor> rest_;
};

}  // namespace

std::unique_ptr<GpEngine> ski_engine(const Problem& problem, const Targets& targets,
                                     Monitor& monitor) {
  auto engine = std::make_unique<SkiEngine>(problem, targets);
  if (targets.size() > 0 && engine->predicts_roughly()) {
    monitor.warn(
        "with so many points on three or more axes, the covariance's short range is approximated, "
        "and "
        "a predicted mean can be off by a few tenths of its sd");
  }
  return engine;
}

FieldMoments predict_on_grid(const GpEngine& solver, const Vector& weights, const Targets& targets,
                             std::span<const float> loading, const Matrix& columns) {
  return SkiEngine(solver.problem(), targets)
      .predict_for(solver, weights, targets, loading, columns);
}

}  // namespace gpscan
