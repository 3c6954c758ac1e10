#pragma once

#include <memory>
#include <optional>

#include "ski/engines/gp_engine.hpp"
#include "ski/engines/layout.hpp"

namespace gpscan {

struct SkiStructure;

/// Estimates, in bytes. An engine holds the first throughout, and the others one at a time.
struct EngineMemory {
  double kept = 0;
  double to_solve = 0;  ///< For its set-up, its likelihood and solves.
  double to_scan = 0;   ///< For its local precision and draws.
};

/// Which engine serves some points and a form of covariance, with what it can keep from one set of
/// hyperparameters to the next.
class EnginePlan {
 public:
  enum class Route { dense, kronecker, gaps, interpolated };

  /// Takes the fastest route that `wanted` allows. Throws InputError if there is none.
  EnginePlan(const Points& points, const Covariance& covariance, Engine wanted);
  EnginePlan(EnginePlan&&) noexcept;
  ~EnginePlan();

  [[nodiscard]] Route route() const { return route_; }

  /// Whether the likelihood is computed, and not estimated from random probes.
  [[nodiscard]] bool exact() const { return route_ == Route::dense || route_ == Route::kronecker; }

  /// The product grid of the routes `kronecker` and `gaps`; otherwise without factors.
  [[nodiscard]] const Layout& layout() const { return layout_; }

  /// With `batches` being drawn at once.
  [[nodiscard]] EngineMemory memory(const Points& points, int batches) const;

  /// An engine, which must not outlive the plan or the next call of refresh(). Throws InputError if
  /// it cannot fit in memory.
  [[nodiscard]] std::unique_ptr<GpEngine> build(Problem problem);

  /// Has the next engine choose its grid and preconditioner anew.
  void refresh();

  /// Warns if the grid of the last engine is too coarse for `covariance`.
  void warn_if_coarse(const Covariance& covariance, Monitor& monitor) const;

  /// K(at, points) * weights, for the points of the last engine that was built.
  [[nodiscard]] Vector cross_product(const Problem& problem, const Points& at,
                                     const Vector& weights) const;

 private:
  Engine wanted_;
  bool built_ = false;
  Route route_ = Route::dense;
  Layout layout_;
  std::unique_ptr<SkiStructure> structure_;
};

}  // namespace gpscan
