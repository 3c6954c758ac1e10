#pragma once

#include <vector>

namespace gpscan {

/// The count that lies `z` standard deviations from `mean`, on the scale of square roots, where a
/// count of the variance mean * (1 + dispersion * mean) is nearly symmetric.
double count_at(double z, double mean, double dispersion);

/// Scores of negative binomial counts: the signed root of the deviance, less its expectation.
class CountScores {
 public:
  /// For means from `least` to `most`.
  CountScores(double dispersion, double least, double most);

  /// Of a score under the negative binomial. Rare counts have little variance and much skew.
  struct Moments {
    double offset = 0;  ///< The expectation of the signed root.
    double variance = 1;
    double third = 0;
    double absolute = 0;  ///< The expectation of its size.
  };
  [[nodiscard]] Moments moments(double mean) const;

  [[nodiscard]] double signed_root(double count, double mean) const;

  /// The signed root less its expectation, where the roots have `scale` times the spread of `own`.
  /// That narrows or widens the part of the expectation that overdispersion makes.
  [[nodiscard]] double residual(double count, double mean, const Moments& own, double scale) const {
    const double excess = dispersion_ * mean;
    return signed_root(count, mean) - own.offset * (1 + scale * excess) / (1 + excess);
  }

 private:
  [[nodiscard]] Moments sum_moments(double mean) const;

  double dispersion_;
  double first_step_;           ///< The first mean of the table, in steps of its logarithm.
  std::vector<Moments> table_;  ///< Each divided by the square root of its mean.
};

}  // namespace gpscan
