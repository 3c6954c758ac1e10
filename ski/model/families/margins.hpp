#pragma once

#include <vector>

#include "ski/model/families/baseline.hpp"
#include "ski/model/families/family.hpp"
#include "ski/model/families/tails.hpp"

namespace gpscan {

/// Nearly normal scores for counts or measurements:
///
///     score = normal score of (residual / scale), less its site's mean
///
/// The residual of a count is its centered deviance residual, and the normal score is that of
/// Tails.
class Margins final : public Scoring {
 public:
  explicit Margins(const Sample& sample);

  [[nodiscard]] const Vector& scores() const override { return scores_; }
  [[nodiscard]] double value(const Regressors& at, Index i, double score) const override;
  [[nodiscard]] Moments moments(const Regressors& at, Index i, Moments score) const override;
  [[nodiscard]] double level_variance() const override;
  [[nodiscard]] std::string description() const override;

  /// The value that a score stands for at observation i.
  [[nodiscard]] double own_value(Index i, double score) const;

  /// The mean of that observation, if the mean of its score is this.
  [[nodiscard]] double own_mean(Index i, double score) const;

  /// Of a score, by the model. They are those of a standard normal but for rare counts.
  struct Shape {
    float variance = 1;
    float third = 0;
    float absolute = kNormalDeviation;
    float damping = 1;  ///< The factor that its residual was multiplied by.
  };
  [[nodiscard]] Shape shape(Index i) const { return shapes_.empty() ? Shape{} : shapes_[i]; }
  [[nodiscard]] std::vector<float> variances() const;

  /// In standard deviations of a score: how far it moves when the rate of counts grows by its own
  /// size, or a measurement by 1. Periods' scales are left out.
  [[nodiscard]] double gain(Index i) const;

  /// The share of a score's variance that is not Poisson noise, and so can be correlated.
  [[nodiscard]] double free_share(Index i) const;

  /// The share of the counts that are zero whatever their rate, as a report was skipped.
  [[nodiscard]] double excess_zeros() const { return excess_zeros_; }

  /// That share among some observations, given which of them are zero. Those in events, and
  /// negative indices, are passed over.
  [[nodiscard]] double dropout(std::span<const Id> observations) const;

  /// Whether these are counts so rare that they say little of their rates.
  [[nodiscard]] bool are_rare() const;

  [[nodiscard]] bool counts() const { return sample_.family == Family::counts; }
  [[nodiscard]] const Baseline& baseline() const { return baseline_; }

  /// Shrinks each score whose error, given its neighbors, is heavier in the tail than a normal one.
  /// A smooth field can hide such a value from the tails of the scores themselves. `errors` are on
  /// the scale of the scores, and so is the result.
  [[nodiscard]] Vector without_outliers(const Vector& errors) const;

 private:
  [[nodiscard]] Vector residuals();
  void damp_busy_periods(Vector& roots);
  [[nodiscard]] Tails tails_of_kept(const Vector& values) const;
  [[nodiscard]] double value_at(double mean, double scale, double score) const;

  Sample sample_;
  bool log_transform_;
  Baseline baseline_;
  std::vector<Shape> shapes_;
  double least_dispersion_ = 0;
  double excess_zeros_ = 0;
  Tails tails_;
  Vector offsets_;  ///< For each group, what centering took from a score of unit variance.
  Vector scores_;
};

}  // namespace gpscan
