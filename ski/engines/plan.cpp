#include "ski/engines/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "gpscan/error.hpp"
#include "ski/engines/cross_product.hpp"
#include "ski/engines/dense/dense_engine.hpp"
#include "ski/engines/gaps/gap_engine.hpp"
#include "ski/engines/interpolated/ski_engine.hpp"
#include "ski/engines/kronecker/kronecker_engine.hpp"

namespace gpscan {
namespace {

constexpr Index kDenseBeatsGaps = 500;
constexpr Index kDenseBeatsSki = 2500;
constexpr Index kLargestDense = 20000;
constexpr double kMostGaps = 0.5;
/// Large holes make Q_mm as ill-conditioned as K, and the sparse preconditioner then does better.
constexpr double kMostInsideHoles = 0.05;

/// Whether a product grid's eigendecompositions cost less than the iterations that they save. They
/// do not for a long series at a few sites.
bool worth_diagonalizing(const Layout& layout) {
  const auto longest = static_cast<double>(std::ranges::max(layout.shape()));
  return longest <= kDenseBeatsSki || layout.cells() >= 8 * longest;
}

}  // namespace

EnginePlan::EnginePlan(const Points& points, const Covariance& covariance, Engine wanted) {
  const Index size = points.size();
  const bool automatic = wanted == Engine::automatic;
  std::optional<Layout> product;
  if (wanted != Engine::dense) product = product_layout(points, covariance, kMostGaps);
  const bool complete = product && product->cells() == static_cast<double>(size);
  const bool fast = product && worth_diagonalizing(*product);
  const bool by_site = std::ranges::any_of(covariance.terms(), &Term::same_site);

  if (complete && (wanted == Engine::kronecker || (automatic && fast))) {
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
  } else if (wanted == Engine::dense ||
             (automatic && (size <= kDenseBeatsSki || points.dimensions() > kMostSkiDimensions))) {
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

std::unique_ptr<GpEngine> EnginePlan::build(Problem problem) {
  switch (route_) {
    case Route::dense:
      return std::make_unique<DenseEngine>(std::move(problem));
    case Route::kronecker:
      return std::make_unique<KroneckerEngine>(std::move(problem), layout_);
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
