#pragma once

#include <array>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// How heavy each tail of some standardized values is, in Tukey's h family. A normal score z beyond
/// 1 stands for the value
///
///     x = z exp(h (z^2 - 1) / 2)
///
/// With h = 0 the tail is normal, and otherwise it is a power law of index 1 / h. The map has no
/// bound, so a larger value always has a larger score.
class Tails {
 public:
  Tails() = default;

  /// Fits each h to the quantiles beyond 1. The two farthest values have no say, as they are the
  /// ones to be judged.
  explicit Tails(const Vector& values);

  [[nodiscard]] double score(double value) const;
  [[nodiscard]] double value(double score) const;

  [[nodiscard]] bool are_normal() const { return weights_[0] == 0 && weights_[1] == 0; }
  [[nodiscard]] double heavier() const { return std::max(weights_[0], weights_[1]); }

 private:
  std::array<double, 2> weights_ = {0, 0};  ///< Of the low and the high tail.
};

/// The z below which a standard normal variate lies with this probability.
double normal_quantile(double probability);

}  // namespace gpscan
