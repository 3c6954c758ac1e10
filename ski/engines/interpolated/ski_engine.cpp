#include "ski/engines/interpolated/ski_engine.hpp"

#include <utility>

#include "ski/engines/interpolated/modal_precision.hpp"
#include "ski/engines/local_precision/halo_precision.hpp"
#include "ski/linalg/columns.hpp"
#include "ski/linalg/sparse_precision.hpp"

namespace gpscan {
namespace {

/// The variance of site levels, over that of the data. P then differs from its limit by about one
/// part in this number times the periods, and a larger one only slows the solves.
constexpr double kSkiLevelRatio = 100;

double ski_level_variance(const Covariance& covariance) {
  return covariance.site_levels ? covariance.terms_with_levels(kSkiLevelRatio).back().variance : 0;
}

}  // namespace

SkiStructure::SkiStructure(const Problem& problem, Interpolation grid)
    : interpolation(std::move(grid)), basis(GridBasis::find(interpolation, problem.covariance)) {
  if (basis) return;
  if (ModalPrecision::suits(problem)) {
    sparse_factor =
        std::make_shared<ModalPrecision>(problem, ski_level_variance(problem.covariance));
    return;
  }
  sparse_factor = std::make_shared<SparsePrecision>(
      problem.points, problem.covariance.terms_with_levels(kSkiLevelRatio),
      problem.covariance.noise(), correlation_unit(problem.points, problem.covariance),
      problem.key.with(Purpose::order));
}

struct SkiEngine::Workspace {
  Block<double> spread;
  Block<double> term;
  Block<double> sum;
};

SkiEngine::SkiEngine(Problem problem, const SkiStructure& structure)
    : GpEngine(std::move(problem)),
      structure_(structure),
      preconditioner_(structure.sparse_factor) {
  const Covariance& covariance = this->problem().covariance;
  if (structure.basis) {
    preconditioner_ =
        std::make_shared<LowRankPrecision>(structure.interpolation, *structure.basis, covariance);
  }
  for (Term& term : covariance.terms()) {
    kernels_.emplace_back(structure.interpolation.layout, std::move(term));
  }
  if (covariance.site_levels) {
    level_variance_ = ski_level_variance(covariance);
    site_starts_ = this->problem().points.site_starts();
  }
}

void SkiEngine::multiply(View<double> in, View<double> out, Workspace& work) const {
  const Interpolation& grid = structure_.interpolation;
  const auto all = [&](double value) { return Vector::Constant(in.cols(), value); };
  work.spread.resize(grid.weights.columns, in.cols());
  grid.transposed.multiply(in, view(work.spread));
  // The sum is kept in units of the first term's variance, which spares a pass over the grid.
  const double unit = kernels_.empty() ? 0 : kernels_.front().term().variance;
  for (std::size_t t = kernels_.size(); t-- > 1;) {
    Block<double>& product = t + 1 == kernels_.size() ? work.sum : work.term;
    product = work.spread * (kernels_[t].term().variance / unit);
    kernels_[t].multiply(view(product));
    if (&product != &work.sum) combine_columns(view(work.sum), all(1), view(product), all(1));
  }
  if (!kernels_.empty()) kernels_.front().multiply(view(work.spread));
  if (kernels_.size() > 1) combine_columns(view(work.spread), all(1), view(work.sum), all(1));
  grid.weights.multiply(view(work.spread), out);
  combine_columns(out, all(unit), in, all(problem().covariance.noise()));
  for (std::size_t s = 1; s < site_starts_.size(); ++s) {
    const Index first = site_starts_[s - 1];
    const Index count = site_starts_[s] - first;
    out.middleRows(first, count).rowwise() +=
        (level_variance_ * in.middleRows(first, count).colwise().sum()).eval();
  }
}

std::vector<ColumnStatus> SkiEngine::solve_within(View<double> y, double tolerance) const {
  Workspace work;
  auto status = conjugate_gradients<double>(
      [&](View<double> in, View<double> out) { multiply(in, out, work); },
      [&](View<double> in, View<double> out) { preconditioner_->solve(in, out); }, y,
      {.tolerance = tolerance});
  warn_unless_converged(status, problem().monitor);
  return status;
}

void SkiEngine::solve(View<double> y) const {
  solve_within(y, tolerance_for(kDataError));
}

void SkiEngine::solve_for_fit(View<double> y) const {
  solve_within(y, tolerance_for(kFitError));
}

void SkiEngine::solve_batch(View<float> y) const {
  Block<double> wide = y.cast<double>();
  solve_within(view(wide), tolerance_for(kBatchError));
  y = wide.cast<float>();
}

void SkiEngine::draw_signal(const RandomKey& key, View<float> out) const {
  const Interpolation& grid = structure_.interpolation;
  std::call_once(samplers_made_, [&] {
    for (const GridKernel& kernel : kernels_) samplers_.emplace_back(grid.layout, kernel.term());
  });
  Block<double> sum = Block<double>::Zero(grid.weights.columns, kLanes);
  for (Index t = 0; t < std::ssize(samplers_); ++t)
    samplers_[t].add_draws(key.branch(t), view(sum));
  Block<double> signal(size(), kLanes);
  grid.weights.multiply(view(sum), view(signal));
  out = signal.cast<float>();
}

double SkiEngine::local_precision(const IndexSets& sets, const BlockSink& sink) const {
  return halo_precision(*this, sets, sink);
}

GpEngine::LikelihoodParts SkiEngine::likelihood_parts(const Vector& residual) const {
  const Covariance& covariance = problem().covariance;
  const Index probes = probe_count();

  // For probes z with the preconditioner's covariance M, trace(P dK) = E[(P z)' dK inverse(M) z].
  Block<double> left =
      preconditioner_->color(sign_probes(preconditioner_->white_rows(), 1 + probes));
  Block<double> right(size(), 1 + probes);
  preconditioner_->solve(view(left), view(right));
  left.col(0) = residual;
  // Probes hold site levels, which would loosen a relative tolerance.
  const double levels = covariance.site_levels ? std::sqrt(kSkiLevelRatio) : 1;
  const auto status = solve_within(view(left), tolerance_for(kFitError) / levels);
  right /= -static_cast<double>(probes);
  right.col(0) = left.col(0);

  LikelihoodParts parts{residual.dot(left.col(0)),
                        preconditioner_->log_determinant() - level_determinant(level_variance_) +
                            mean_log_quadrature(std::span(status).subspan(1)),
                        Vector::Zero(std::ssize(covariance.parameters))};
  parts.slopes[0] = covariance.noise() * column_dots(view(left), view(right)).sum();
  const SparseRows& spread = structure_.interpolation.transposed;
  Block<double> grid_left(spread.rows(), 1 + probes);
  Block<double> grid_right(spread.rows(), 1 + probes);
  spread.multiply(view(left), view(grid_left));
  spread.multiply(view(right), view(grid_right));
  for (const GridKernel& kernel : kernels_) {
    const Term& term = kernel.term();
    const auto form = [&](auto multiply_in_place) {
      Block<double> scratch = grid_right;
      multiply_in_place(view(scratch));
      return term.variance * column_dots(view(grid_left), view(scratch)).sum();
    };
    const double by_variance = form([&](View<double> grid) { kernel.multiply(grid); });
    for (const int parameter : term.variance_parameters) parts.slopes[parameter] += by_variance;
    for (int axis = 0; axis < covariance.dimensions; ++axis) {
      if (term.profiles[axis].parameter == kNoParameter) continue;
      parts.slopes[term.profiles[axis].parameter] +=
          form([&](View<double> grid) { kernel.multiply_derivative(axis, grid); });
    }
  }
  return parts;
}

}  // namespace gpscan
