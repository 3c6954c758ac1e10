#pragma once

#include <memory>

#include "ski/engines/plan.hpp"

namespace gpscan {

/// A Gaussian process with the mean X b, conditioned on scores z, with no prior on b.
///
/// With P0 the engine's precision, R R' = inverse(X'P0 X) and V = P0 X R, the precision that is
/// left once b is estimated is P = P0 - V V', and the weights are a = P z.
class Posterior {
 public:
  Posterior(Problem problem, Engine wanted, const Vector& scores, const Matrix& x);

  [[nodiscard]] const GpEngine& engine() const { return *engine_; }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  [[nodiscard]] bool has_mean() const { return taken_.cols() > 0; }

  /// For each item of each subset w, its entry of P w.
  [[nodiscard]] std::vector<double> solve_subsets(const IndexSets& subsets) const;

  /// Draws from N(0, P).
  void draw_weights(const RandomKey& key, View<float> out) const;

  /// As in GpEngine, for this P.
  double local_precision(const IndexSets& sets, const BlockSink& sink) const;

  /// At new points with the regressors `x`: the mean, and the variance that comes from estimating
  /// b.
  [[nodiscard]] Vector mean_at(const Points& at, const Matrix& x) const;
  [[nodiscard]] Vector coefficient_variance(const Points& at, const Matrix& x) const;

 private:
  EnginePlan plan_;
  std::unique_ptr<GpEngine> engine_;
  Matrix root_;          ///< R
  Block<float> basis_;   ///< X R
  Block<double> taken_;  ///< V
  Vector coefficients_;
  Vector weights_;
};

}  // namespace gpscan
