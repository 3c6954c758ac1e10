#pragma once

#include <mutex>

#include "ski/engines/gp_engine.hpp"
#include "ski/engines/interpolated/grid_kernel.hpp"
#include "ski/engines/interpolated/low_rank.hpp"
#include "ski/linalg/conjugate_gradients.hpp"

namespace gpscan {

/// The parts of the `ski` engine that are costly to make, and serve all nearby hyperparameters.
/// Sharing them also makes the estimated likelihood a smooth function.
struct SkiStructure {
  SkiStructure(const Problem& problem, Interpolation grid);

  Interpolation interpolation;
  std::optional<GridBasis> basis;
  std::shared_ptr<const Preconditioner> sparse_factor;  ///< Where there is no basis.
};

/// Structured kernel interpolation, for any points in up to four dimensions:
///
///     K ~ W (sum over terms of a Kronecker product) W' + noise * I
///
/// Solves are by preconditioned conjugate gradients. The log-determinant is the preconditioner's
/// plus a stochastic Lanczos estimate of the rest. Site levels are a term of large variance.
class SkiEngine final : public GpEngine {
 public:
  /// `structure` must outlive the engine.
  SkiEngine(Problem problem, const SkiStructure& structure);

  [[nodiscard]] Engine kind() const override { return Engine::ski; }
  void solve(View<double> y) const override;
  void solve_batch(View<float> y) const override;
  void draw_signal(const RandomKey& key, View<float> out) const override;
  double local_precision(const IndexSets& sets, const BlockSink& sink) const override;

  /// solve(), to a relative residual of `tolerance`.
  std::vector<ColumnStatus> solve_within(View<double> y, double tolerance) const;

 private:
  struct Workspace;

  [[nodiscard]] LikelihoodParts likelihood_parts(const Vector& residual) const override;
  void solve_for_fit(View<double> y) const override;
  void multiply(View<double> in, View<double> out, Workspace& work) const;

  const SkiStructure& structure_;
  std::shared_ptr<const Preconditioner> preconditioner_;
  std::vector<GridKernel> kernels_;
  double level_variance_ = 0;
  std::vector<Index> site_starts_;
  mutable std::once_flag samplers_made_;
  mutable std::vector<GridSampler> samplers_;
};

}  // namespace gpscan
