#pragma once

#include <optional>

#include "ski/model/families/family.hpp"
#include "ski/model/mean/centering.hpp"

namespace gpscan {

/// Real values with a scale for each site and heavy tails.
///
///     u = (value - mean) / scale of the site         score = c asinh(u / c),  c = 3
///
/// The score follows u in the bulk and its logarithm beyond, so one wild value cannot outweigh a
/// cluster, and yet a larger one always scores higher. Data that are not sites x times keep u.
/// The null's noise is like Student's t, with a weight of tail for each side.
class MeasurementScoring final : public RobustScoring {
 public:
  MeasurementScoring(const Observations& observations, const Design& design, bool log_transform);

  [[nodiscard]] const Vector& scores() const override { return scores_; }
  [[nodiscard]] double value(const Regressors& at, Index i, double score) const override;
  [[nodiscard]] double level_variance() const override;
  [[nodiscard]] std::string description() const override;
  [[nodiscard]] const Vector& usable() const override { return usable_; }
  [[nodiscard]] double limit() const override { return limit_; }
  [[nodiscard]] bool scales_groups() const override { return design_.terms().site_levels; }
  [[nodiscard]] bool tunes_signal() const override { return false; }
  [[nodiscard]] Knobs knobs(const Covariance& covariance) const override;
  [[nodiscard]] FarTail far_tail(const Points& points, const Vector& residuals) const override;
  void simulate(const Variances& variances, const Block<float>& knobs, const LaneRandom& random,
                View<float> signal) const override;

 private:
  /// Sets the mean and the scales, and returns u.
  Vector standardize(const Vector& values);

  const Design& design_;
  bool log_transform_;
  bool tempered_;
  Vector usable_;
  MeanFit mean_;
  Vector scales_;  ///< Of each group.
  Vector trust_;   ///< How far each scale follows its own estimate.
  double typical_scale_ = 1;
  std::optional<Centering> centering_;
  MeanFit offset_;  ///< What centering took from the scores.
  Vector scores_;
  double limit_ = 0;
};

}  // namespace gpscan
