#pragma once

#include <optional>

#include "ski/model/families/count_rates.hpp"
#include "ski/model/families/family.hpp"
#include "ski/model/mean/centering.hpp"

namespace gpscan {

/// Counts. A score is the signed root of the deviance from the site's negative binomial, which
/// keeps growing with the count. The null draws
///
///     Poisson(rate * profile * exp(gain * signal) * gamma noise), or an extra zero
///
/// with each rate from its posterior. It then estimates the rates anew and scores the counts.
class CountScoring final : public RobustScoring {
 public:
  CountScoring(const Observations& observations, const Design& design);

  [[nodiscard]] const Vector& scores() const override { return scores_; }
  [[nodiscard]] double value(const Regressors& at, Index i, double score) const override;
  [[nodiscard]] Moments moments(const Regressors& at, Index i, Moments score) const override;
  [[nodiscard]] double level_variance() const override;
  [[nodiscard]] std::string description() const override;
  [[nodiscard]] const Vector& usable() const override { return usable_; }
  [[nodiscard]] double limit() const override { return limit_; }
  [[nodiscard]] bool scales_groups() const override { return false; }
  [[nodiscard]] bool tunes_signal() const override { return true; }
  [[nodiscard]] Knobs knobs(const Covariance& covariance) const override;
  void simulate(const Variances& variances, const Block<float>& knobs, const LaneRandom& random,
                View<float> signal) const override;

 private:
  void score_data(const Vector& counts);
  void draw_counts(double signal_variance, const Batch& variance, const LaneRandom& random,
                   View<float> signal) const;
  void score_batch(View<float> counts) const;

  const Design& design_;
  Vector usable_;
  CountRates rates_;
  Eigen::VectorXf ceilings_;
  std::optional<Centering> centering_;
  Vector scores_;
  double limit_ = 0;
};

}  // namespace gpscan
