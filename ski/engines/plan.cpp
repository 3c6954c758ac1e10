#include "ski/engines/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/resources.hpp"
#include "gpscan/error.hpp"
#include "ski/engines/cross_product.hpp"
#include "ski/engines/dense/dense_engine.hpp"
#include "ski/engines/gaps/gap_engine.hpp"
#include "ski/engines/interpolated/ski_engine.hpp"
#include "ski/engines/kronecker/kronecker_engine.hpp"
#include "ski/engines/local_precision/halo_precision.hpp"

namespace gpscan {
namespace {

/// Up to so many points, a Cholesky factorization was measured to be faster than each other route.
constexpr Index kDenseBeatsGaps = 500;
constexpr Index kDenseBeatsInterpolation = 2500;
/// The dense engine then takes 16 GB.
constexpr Index kLargestDense = 20000;
/// Beyond this share of empty cells, iterations on the points cost less than those on the gaps.
constexpr double kMostGaps = 0.8;
/// Each eigenvector of the longest factor must serve this many fibers to repay its cost.
constexpr double kLeastFibers = 8;
/// Less than this is not worth a look at the limits, as for the many pieces of a fit.
constexpr double kUncheckedBytes = 2e7;
/// Large holes make Q_mm as ill-conditioned as K, and the sparse preconditioner then does better.
constexpr double kMostInsideHoles = 0.05;

bool has_many_fibers(const Layout& layout) {
  return layout.cells() >= kLeastFibers * static_cast<double>(std::ranges::max(layout.shape()));
}

/// Whether a product grid's eigendecompositions cost less than the iterations that they save. They
/// do not for a long series at a few sites.
bool worth_diagonalizing(const Layout& layout) {
  return std::ranges::max(layout.shape()) <= kDenseBeatsInterpolation || has_many_fibers(layout);
}

}  // namespace

EnginePlan::EnginePlan(const Points& points, const Covariance& covariance, Engine wanted)
    : wanted_(wanted) {
  const Index size = points.size();
  const bool automatic = wanted == Engine::automatic;
  std::optional<Layout> product;
  if (wanted != Engine::dense) product = product_layout(points, covariance, kMostGaps);
  const bool complete = product && product->cells() == static_cast<double>(size);
  const bool fast = product && worth_diagonalizing(*product);
  const bool by_site = std::ranges::any_of(covariance.terms(), &Term::same_site);

  if (complete && (wanted == Engine::kronecker || (automatic ? fast : has_many_fibers(*product)))) {
    // To `ski`, this is the grid whose nodes are the points, with its exact preconditioner.
    route_ = Route::kronecker;
  } else if (wanted == Engine::kronecker) {
    throw InputError(fmt::format(
        "‹engine=kronecker› needs one value in every cell of a lattice, or at every site in every "
        "period, with at most {} sites or steps on an axis, and a kernel that factors over them; "
        "leave out ‹engine›",
        kLargestDenseFactor));
  } else if (fast && !complete && (!automatic || size > kDenseBeatsGaps) &&
             (covariance.site_levels || covariance.products.size() > 1 ||
              share_inside_holes(*product) < kMostInsideHoles)) {
    route_ = Route::gaps;
  } else if (wanted == Engine::dense || (automatic && (size <= kDenseBeatsInterpolation ||
                                                       points.dimensions() > kMostSkiDimensions))) {
    if (size > kLargestDense) {
      throw InputError(fmt::format(
          "{} observations are too many for the dense engine, which takes {}; {}", size,
          kLargestDense,
          automatic ? "the others need a lattice or at most 4 dimensions" : "leave out ‹engine›"));
    }
  } else if (points.dimensions() > kMostSkiDimensions) {
    throw InputError(
        fmt::format("‹engine=ski› takes 1 to {} dimensions, not {}; use ‹engine=dense›",
                    kMostSkiDimensions, points.dimensions()));
  } else if (by_site && !grid_holds_sites(points)) {
    throw InputError("the model has a term for each site, which these data do not allow; fit anew");
  } else {
    route_ = Route::interpolated;
  }
  if (product && (route_ == Route::kronecker || route_ == Route::gaps))
    layout_ = std::move(*product);
}

EnginePlan::EnginePlan(EnginePlan&&) noexcept = default;
EnginePlan::~EnginePlan() = default;

EngineMemory EnginePlan::memory(const Points& points, int batches) const {
  constexpr double kBatch = sizeof(float) * kLanes;
  const auto n = static_cast<double>(points.size());
  if (route_ == Route::dense) return {24 * n * n, 16 * n * n, 0};
  if (route_ == Route::interpolated) {
    // The preconditioner, W and its transpose; then five blocks of conjugate gradients.
    return {n * (700 + 24 * std::pow(4, points.dimensions())) + low_rank_bytes(points.size()),
            5 * kBatch * n, halo_bytes(points.size()) + 5 * kBatch * n * batches};
  }
  // A basis in both precisions, and LAPACK's workspace and the products of a gradient.
  const double cells = layout_.cells();
  EngineMemory memory{12 * cells + sizeof(Id) * n * points.dimensions(), kBatch * cells, 0};
  for (const Index length : layout_.shape()) {
    memory.kept += 12 * std::pow(length, 2);
    memory.to_solve += 40 * std::pow(length, 2);
  }
  if (route_ == Route::kronecker) return memory;
  // A draw holds four blocks on the gaps, and two products that are about half of the grid.
  const double draw = kBatch * (4 * (cells - n) + cells);
  memory.kept += 12 * cells;
  memory.to_solve += draw;
  memory.to_scan = std::max(GapEngine::most_bytes(layout_), draw * batches);
  return memory;
}

std::unique_ptr<GpEngine> EnginePlan::build(Problem problem) {
  if (const EngineMemory needed = memory(problem.points, 1);
      !std::exchange(built_, true) && needed.kept + needed.to_solve > kUncheckedBytes) {
    require_memory(resident_memory() + needed.kept + needed.to_solve, "the model",
                   "use larger cells or periods, a shorter span of time, or another ‹engine›");
  }
  switch (route_) {
    case Route::dense:
      return std::make_unique<DenseEngine>(std::move(problem));
    case Route::kronecker:
      return std::make_unique<KroneckerEngine>(
          std::move(problem), layout_, wanted_ == Engine::ski ? Engine::ski : Engine::kronecker);
    case Route::gaps:
      return std::make_unique<GapEngine>(std::move(problem), layout_);
    case Route::interpolated:
      break;
  }
  if (!structure_) {
    structure_ =
        std::make_unique<SkiStructure>(problem, Interpolation(problem.points, problem.covariance));
  }
  return std::make_unique<SkiEngine>(std::move(problem), *structure_);
}

void EnginePlan::refresh() {
  structure_.reset();
}

void EnginePlan::warn_if_coarse(const Covariance& covariance, Monitor& monitor) const {
  if (structure_) structure_->interpolation.warn_if_coarse(covariance, monitor);
}

Vector EnginePlan::cross_product(const Problem& problem, const Points& at,
                                 const Vector& weights) const {
  const std::vector<Term> terms = problem.covariance.terms();
  if (route_ == Route::dense) return kernel_times(terms, at, problem.points, weights);
  const Layout& layout = structure_ ? structure_->interpolation.layout : layout_;
  Vector on_grid = Vector::Zero(cells_of(layout.shape()));
  if (structure_) {
    Vector on_points = weights;
    structure_->interpolation.transposed.multiply(view(on_points), view(on_grid));
  } else {
    on_grid(layout.point_cells()) = weights;
  }
  return kernel_times(terms, at, layout, on_grid);
}

}  // namespace gpscan
