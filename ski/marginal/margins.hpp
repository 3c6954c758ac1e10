#pragma once

#include <string>

#include "core/panel.hpp"
#include "ski/marginal/baseline.hpp"
#include "ski/marginal/tails.hpp"

namespace gpscan {

/// The transform from a stream's values to its normal scores, which the Gaussian process models:
///
///     z = shortened(residual / (scale_s scale_t))
///
/// A measurement's residual is its distance from the baseline, and a count's is its CountScores.
/// The Gaussian family has no scales, and its tails are left as they are.
class Margins {
 public:
  /// `cell` is that of each observation.
  Margins(Sample sample, const Panel& panel, std::span<const Id> cell);

  [[nodiscard]] const Baseline& baseline() const { return baseline_; }
  [[nodiscard]] const Tails& tails() const { return tails_; }
  [[nodiscard]] const CountScores& count_scores() const { return count_scores_; }

  /// That of a site, or for a negative `group` a typical one; and that of an observation.
  [[nodiscard]] double site_scale(Id group) const;
  [[nodiscard]] double scale(Index i) const;

  /// The standard errors of the logarithms of a site's scale, and of a period's. Only the louder
  /// half of the periods are scaled, which halves theirs.
  [[nodiscard]] double site_scale_error() const { return std::sqrt(site_doubt_) / 2; }
  [[nodiscard]] double period_scale_error() const { return std::sqrt(period_doubt_) / 4; }

  /// The value of observation i that has the score z.
  [[nodiscard]] double value(Index i, double z) const;

  /// The expected value where the baseline is `mean`, and the field has moved the scores by z.
  [[nodiscard]] double expected(double mean, double scale, double z) const;

  /// The family, in plain words.
  [[nodiscard]] std::string description() const;

  // For each observation:
  Vector scores;
  /// The variance of the score: 1, or less where most values are one and the same, as are rare
  /// counts or those at a detection limit.
  Vector variances;
  /// The change in the score's expectation for an event of unit size, in the log of the rate for
  /// counts and in a site's own scale for measurements.
  Vector gains;

 private:
  void find_ties();
  void fit_site_scales();
  void fit_period_scales();
  void fit_skew();
  void find_plain_events(const Panel& panel, const RowPlaces& places, std::span<const Id> cell);

  Baseline baseline_;
  CountScores count_scores_;
  Vector site_scales_;
  double site_doubt_ = 0;
  Vector period_scales_;
  double period_doubt_ = 0;
  Skew skew_;
  double spread_ = 1;  ///< Of what the skew's transform leaves.
  Tails tails_;
};

}  // namespace gpscan
