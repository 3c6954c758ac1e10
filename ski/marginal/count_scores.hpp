#pragma once

#include <cmath>
#include <vector>

namespace gpscan {

/// A count of mean m has the variance m (batch + between sqrt(m) + shape m). The first term is that
/// of cases that come in batches, and the last that of a rate that varies. With the one between
/// them it follows Taylor's power law over many orders of magnitude.
struct Dispersion {
  double batch = 1;
  double between = 0;
  double shape = 0;

  [[nodiscard]] double over_mean(double mean) const {
    return batch + between * std::sqrt(mean) + shape * mean;
  }

  /// Of the negative binomial with that variance: its size parameter, and the deviance residual.
  [[nodiscard]] double size_at(double mean) const;
  [[nodiscard]] double residual(double count, double mean) const;
};

/// A count's score is its deviance residual under the negative binomial of that variance, less the
/// residual's expectation. It is nearly a standard normal value, unless counts are rare. Then it is
/// mostly near 0, and its tail is still no heavier than a normal one.
class CountScores {
 public:
  struct Moments {
    double mean = 0;      ///< Of the residual.
    double variance = 0;  ///< At most about 1.
    double gain = 0;      ///< The change in its expectation, for each unit of the log of the rate.
  };

  CountScores() = default;

  /// Tabulates the moments for means in this range.
  CountScores(const Dispersion& dispersion, double lowest, double highest);

  [[nodiscard]] Moments moments(double mean) const;

  /// About the count that has this residual.
  [[nodiscard]] double count_at(double residual, double mean) const;

 private:
  [[nodiscard]] Moments summed_moments(double mean) const;

  Dispersion dispersion_;
  double first_ = 0;  ///< The logarithm of the mean at the table's start.
  std::vector<Moments> table_;
};

}  // namespace gpscan
