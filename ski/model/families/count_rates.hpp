#pragma once

#include "ski/model/mean/design.hpp"

namespace gpscan {

/// The marginal distribution of counts: with probability `zeros` a count is 0, and otherwise it is
/// negative binomial, with variance m + dispersion * m^2 at the mean m = mu / (1 - zeros), where
///
///     mu = rate of the group * profile,      profile = exposure * exp(x'coefficients)
///
/// The rates have a gamma prior that is fitted to them all, so a site without events has one too.
struct CountRates {
  /// Estimates from the `usable` counts, each cut off at its ceiling.
  CountRates(const Vector& counts, const Design& design, const Vector& usable);

  /// A count that is very rarely exceeded at the mean `mu`.
  [[nodiscard]] double ceiling(double mu) const;

  /// The rate of group g, for `total` events there.
  template <class Total>
  [[nodiscard]] Total rate(Index g, const Total& total) const {
    return (total + prior_shape) / (profile_totals[g] + prior_shape / average_rate);
  }

  Vector coefficients;
  Vector profile;
  Vector profile_totals;  ///< For each group.
  Vector count_totals;
  Vector rates;
  double average_rate = 0;
  double prior_shape = 1;
  double dispersion = 0;
  double most_dispersion = 0;  ///< That the data could hide.
  double zeros = 0;

 private:
  void fit_rates(const Vector& counts, const Design& design, const Vector& usable);
  /// The variance is mu + excess * mu^2.
  double excess_ = 0;
};

}  // namespace gpscan
