#pragma once

#include <mutex>

#include "ski/engines/gp_engine.hpp"

namespace gpscan {

/// Holds P in full, from a Cholesky factorization: O(n^3) time and O(n^2) memory.
class DenseEngine final : public GpEngine {
 public:
  explicit DenseEngine(Problem problem);

  [[nodiscard]] Engine kind() const override { return Engine::dense; }
  void solve(View<double> y) const override;
  void solve_batch(View<float> y) const override;
  void draw_signal(const RandomKey& key, View<float> out) const override;
  double local_precision(const IndexSets& sets, const BlockSink& sink) const override;

 private:
  [[nodiscard]] LikelihoodParts likelihood_parts(const Vector& residual) const override;

  Matrix precision_;
  double log_determinant_ = 0;
  mutable std::once_flag root_made_;
  mutable Matrix signal_root_;
};

/// A lower L for which L L' is the kernel matrix given by its lower triangle, but for a jitter of
/// 1e-9 of its diagonal: a smooth kernel's matrix is singular to working precision.
Matrix kernel_root(Matrix triangle);

}  // namespace gpscan
