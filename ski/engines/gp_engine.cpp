#include "ski/engines/gp_engine.hpp"

#include <fmt/format.h>

#include "gpscan/error.hpp"
#include "ski/engines/dense_engine.hpp"
#include "ski/engines/kronecker_engine.hpp"
#include "ski/engines/ski_engine.hpp"

namespace gpscan {
namespace {

/// Along a line, so few screen off the rest where precise solves make up the difference.
constexpr Index kParentsOnLine = 12;

/// Up to so many cells, twice the parents cost milliseconds, and settle near ties between subsets.
constexpr Index kCellsForCheapFactor = 1000;

/// A solve that has not converged by then never will.
constexpr int kMostIterations = 1000;

/// Up to so many observations, dense algebra is quicker than a precise grid, or than a coarse one.
constexpr Index kDenseUpToPrecise = 2000;
constexpr Index kDenseUpToCoarse = 400;

/// Its matrices then take 10 GB.
constexpr Index kMostDense = 20000;

}  // namespace

const SparseFactor& GpEngine::factor() const {
  if (!factor_) factor_.emplace(make_factor());
  return *factor_;
}

SparseFactor GpEngine::make_factor() const {
  const Sampling& sampling = problem_.sampling;
  Index count = sampling.panel.dimensions() <= 2 ? kParentsInPlane : kParentsBeyond;
  if (sampling.panel.dimensions() == 1 && problem_.precise) count = kParentsOnLine;
  if (problem_.precise && sampling.panel.cells() <= kCellsForCheapFactor) count *= 2;
  return {sampling, problem_.covariance,
          std::make_shared<Parents>(best_parents(sampling, problem_.covariance, count))};
}

Vector GpEngine::precondition(const Vector& v) const {
  Vector innovations(v.size());
  Vector weights(v.size());
  factor().multiply<double>(flat(v), flat(innovations));
  factor().multiply_transposed<double>(flat(innovations), flat(weights));
  return weights;
}

Solution GpEngine::solve(const Vector& y, const MeanSpace& mean, double tolerance) const {
  return iterate([&](const Vector& v) { return multiply(v); }, y, mean, tolerance);
}

// P y is the a that is orthogonal to the mean and has K a - y in the mean's space.
Solution GpEngine::iterate(const Operator& product, const Vector& y, const MeanSpace& mean,
                           double tolerance, const Vector& start) const {
  return conjugate_gradients([&](const Vector& v) { return mean.residual(product(v)); },
                             [&](const Vector& v) { return mean.residual(precondition(v)); },
                             mean.residual(y), tolerance, kMostIterations, start);
}

bool is_dense(Engine wanted, Index observations, bool precise) {
  if (wanted == Engine::dense && observations > kMostDense) {
    throw InputError(fmt::format("‹engine=dense› serves up to {} values, not {}; leave it out",
                                 kMostDense, observations));
  }
  return wanted == Engine::dense ||
         (wanted == Engine::automatic &&
          observations <= (precise ? kDenseUpToPrecise : kDenseUpToCoarse));
}

std::unique_ptr<GpEngine> make_engine(const Problem& problem, Engine wanted, Monitor& monitor,
                                      const Targets& targets) {
  const Index observations = problem.sampling.observations();
  if (is_dense(wanted, observations, problem.precise)) return dense_engine(problem);
  if (wanted == Engine::kronecker && observations < problem.sampling.panel.cells()) {
    throw InputError(
        "‹engine=kronecker› needs a complete lattice, or every site in every period; leave it out");
  }
  if (wanted == Engine::kronecker || wanted == Engine::automatic) {
    if (auto engine = kronecker_engine(problem, wanted == Engine::kronecker)) return engine;
  }
  if (wanted == Engine::kronecker) {
    monitor.warn(
        "this covariance is no Kronecker product on these points, so ‹engine=ski› ran in the place "
        "of ‹engine=kronecker›");
  }
  return ski_engine(problem, targets, monitor);
}

}  // namespace gpscan
