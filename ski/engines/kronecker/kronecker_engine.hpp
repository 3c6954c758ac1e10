#pragma once

#include "ski/engines/gp_engine.hpp"
#include "ski/engines/kronecker/spectrum.hpp"

namespace gpscan {

/// Points that fill a product grid. P is the Spectrum's Q, so everything is exact and direct.
class KroneckerEngine final : public GpEngine {
 public:
  /// `layout` must outlive the engine.
  KroneckerEngine(Problem problem, const Layout& layout, Engine kind);

  [[nodiscard]] Engine kind() const override { return kind_; }
  [[nodiscard]] const Spectrum* spectrum() const override { return &spectrum_; }
  void solve(View<double> y) const override;
  void solve_batch(View<float> y) const override;
  void draw_signal(const RandomKey& key, View<float> out) const override;
  void draw_weights(const RandomKey& key, View<float> out) const override;
  double local_precision(const IndexSets& sets, const BlockSink& sink) const override;
  [[nodiscard]] std::optional<WindowPrecision> window_precision(
      const IndexSets& site_lists, const IndexSets& period_lists) const override;

 private:
  [[nodiscard]] LikelihoodParts likelihood_parts(const Vector& residual) const override;

  /// Runs `work` on the rows of `block` in the order of the grid.
  template <class T, class Work>
  void on_grid(View<T> block, Work work) const;

  Engine kind_;
  const Layout& layout_;
  Spectrum spectrum_;
  std::vector<Id> cells_;  ///< Of each point. Empty if the points are in the order of the grid.
};

}  // namespace gpscan
