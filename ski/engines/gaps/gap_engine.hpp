#pragma once

#include "ski/engines/gaps/truncated_spectrum.hpp"
#include "ski/engines/gp_engine.hpp"
#include "ski/linalg/conjugate_gradients.hpp"

namespace gpscan {

/// Points that lie on a product grid and leave gaps in it. Nothing is interpolated.
///
/// With Q the precision of the complete grid, o the points and m the gaps,
///
///     P = Q_oo - Q_om inverse(Q_mm) Q_mo        log det K = log det C + log det Q_mm
///
/// so conjugate gradients and the probes work on the gaps alone. Q_mm is near its diagonal unless
/// gaps form large holes, and a solve takes about ten products and a draw about three. Where gaps
/// are few, Q_mm is factored instead, and a solve takes two.
class GapEngine final : public GpEngine {
 public:
  /// `layout` must outlive the engine.
  GapEngine(Problem problem, const Layout& layout);

  /// The most memory that factoring the gaps and the local precision take.
  static double most_bytes(const Layout& layout);

  [[nodiscard]] Engine kind() const override { return Engine::ski; }
  [[nodiscard]] const Spectrum* spectrum() const override { return &spectrum_; }
  void solve(View<double> y) const override;
  void solve_batch(View<float> y) const override;
  void draw_signal(const RandomKey& key, View<float> out) const override;
  void draw_weights(const RandomKey& key, View<float> out) const override;
  double local_precision(const IndexSets& sets, const BlockSink& sink) const override;

 private:
  [[nodiscard]] LikelihoodParts likelihood_parts(const Vector& residual) const override;
  void solve_for_fit(View<double> y) const override;

  /// What only batches need, and a fit does not.
  struct BatchParts {
    TruncatedSpectrum spectrum;
    CellList points;
    CellList gaps;
    Eigen::VectorXf inverse_diagonal;  ///< Of Q_mm, unless it is factored.
  };
  [[nodiscard]] const BatchParts& batch_parts() const;

  /// Q times a block that is zero outside `cells`.
  void spread(View<double> block, std::span<const Id> cells, Block<double>& grid) const;

  /// The product with Q_mm, which leaves the rows of all cells in `grid`.
  [[nodiscard]] LinearOperator<double> among_gaps(Block<double>& grid) const;

  /// Overwrites b with inverse(Q_mm) b. The last call of `product`, by Q_mm, is with that result.
  template <class T>
  std::vector<ColumnStatus> solve_gaps(const LinearOperator<T>& product, View<T> b,
                                       double tolerance) const;

  void solve_within(View<double> y, double tolerance) const;

  /// The product of a batch with Q_mm, which leaves that with Q under way in `partial`.
  [[nodiscard]] LinearOperator<float> among_gaps(Block<float>& partial) const;

  /// Starts a draw g from N(0, Q), and writes g_m to `at_gaps`. To end it at the points takes the
  /// result and `at_points`.
  [[nodiscard]] Block<float> start_draw(const RandomKey& key, View<float> at_points,
                                        View<float> at_gaps) const;

  /// Takes Q inverse(Q_mm) g_m from a product that is under way, as closely as a draw needs. It
  /// uses up `at_gaps`, which holds g_m.
  void eliminate_gaps(View<float> at_gaps, Block<float>& partial) const;

  /// The steps of that solve, found once.
  int draw_steps() const;

  /// local_precision(), where the gaps are too many for it to be exact.
  double estimated_precision(const IndexSets& sets, const BlockSink& sink) const;

  [[nodiscard]] bool factored() const { return gap_root_.size() > 0; }

  const Layout& layout_;
  Spectrum spectrum_;
  std::vector<Id> cells_;
  std::vector<Id> gaps_;
  Vector gap_diagonal_;
  Matrix gap_root_;  ///< inverse(L) for Q_mm = L L', if that is factored.
  mutable std::once_flag batch_parts_made_;
  mutable std::optional<BatchParts> batch_parts_;
  mutable std::once_flag draw_steps_known_;
  mutable int draw_steps_ = 0;
};

}  // namespace gpscan
