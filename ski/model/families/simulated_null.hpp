#pragma once

#include "ski/engines/gp_engine.hpp"
#include "ski/model/families/family.hpp"

namespace gpscan {

/// Null data sets for scores that are not normal, by indirect inference.
///
/// The kernel was fitted to scores, and what it says of the values behind them is known only
/// roughly. So the family's knobs are turned until simulated scores have the data's roughness and,
/// with more than one knob, its tails. Each replicate's weights are then scaled to the data's
/// spread, which stands for estimating the variances anew, and spares a fit for each replicate.
class SimulatedNull {
 public:
  /// All but `data_weights`, which are P times the scores, must outlive it.
  SimulatedNull(const RobustScoring& scoring, const Design& design, const GpEngine& engine,
                const Vector& data_weights);

  /// Draws kLanes null data sets, and gives their weights.
  void draw_weights(const RandomKey& key, View<float> out) const;

 private:
  using Sums = LaneArray<double, kLanes>;

  /// Turns scores into weights as the fit saw them: clipped, and without the masked runs. Returns
  /// the sums of the squares of those scores.
  [[nodiscard]] Sums weigh_tamely(View<float> scores, double limit) const;
  /// For each lane of such weights, which it changes: roughness, then the low and the high tail.
  [[nodiscard]] Matrix statistics(View<float> weights, const Sums& squares) const;
  [[nodiscard]] Vector match(const Knobs& knobs, const Vector& target) const;

  /// The clipped sum of squares of each pool's weights.
  [[nodiscard]] Block<float> spreads(const View<float>& weights) const;
  /// Gives each pool of each lane the data's spread.
  void equalize(View<float> weights) const;
  void simulate_weights(const RandomKey& key, View<float> out) const;
  [[nodiscard]] Eigen::VectorXf pool_factors() const;

  const RobustScoring& scoring_;
  const GpEngine& engine_;
  Variances variances_;
  std::vector<Id> pool_;  ///< Of each observation. A pool is a site, or the sites with few values.
  float clip_ = 0;        ///< Of the square of a weight.
  Eigen::VectorXf spreads_;
  Block<float> knobs_;
  Eigen::VectorXf pool_factors_;  ///< How much wider than simulated each pool truly is.
};

}  // namespace gpscan
