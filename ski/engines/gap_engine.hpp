#pragma once

#include "ski/engines/gp_engine.hpp"
#include "ski/engines/spectrum.hpp"
#include "ski/operators/conjugate_gradients.hpp"

namespace gpscan {

/// The `ski` engine for a product grid with gaps, where W only selects.
///
/// With Q the precision of the complete grid, o the points and m the gaps,
///
///     P = Q_oo - Q_om inverse(Q_mm) Q_mo        log det K = log det C + log det Q_mm
///
/// so conjugate gradients and the probes work on the gaps alone. Q_mm is near its diagonal unless
/// gaps form large holes, and a solve takes about ten products. Where gaps are few, Q_mm is
/// factored instead, and a solve takes two.
class GapEngine final : public GpEngine {
 public:
  /// `layout` must outlive the engine.
  GapEngine(Problem problem, const Layout& layout);

  [[nodiscard]] Engine kind() const override { return Engine::ski; }
  void solve(View<double> y) const override;
  void solve_batch(View<float> y) const override;
  void draw_signal(const RandomKey& key, View<float> out) const override;
  void draw_weights(const RandomKey& key, View<float> out) const override;
  double local_precision(const IndexSets& sets, const BlockSink& sink) const override;

 private:
  [[nodiscard]] LikelihoodParts likelihood_parts(const Vector& residual) const override;
  void solve_for_fit(View<double> y) const override;

  /// Q times a block that is zero outside `cells`.
  template <class T>
  void spread(View<T> block, std::span<const Id> cells, Block<T>& grid) const;

  /// Overwrites b with inverse(Q_mm) b, and leaves Q times that in `grid`.
  template <class T>
  std::vector<ColumnStatus> solve_gaps(View<T> b, double tolerance, Block<T>& grid) const;

  /// Writes b_o - Q_om inverse(Q_mm) b_m to `out`, for the b in `grid`.
  template <class T>
  void eliminate_gaps(Block<T>& grid, double tolerance, View<T> out) const;

  template <class T>
  void solve_within(View<T> y, double tolerance) const;

  [[nodiscard]] bool factored() const { return gap_root_.size() > 0; }

  const Layout& layout_;
  Spectrum spectrum_;
  std::vector<Id> cells_;
  std::vector<Id> gaps_;
  Vector gap_diagonal_;
  Matrix gap_root_;  ///< inverse(L) for Q_mm = L L', if that is factored.
};

}  // namespace gpscan
