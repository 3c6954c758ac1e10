#pragma once

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "core/panel.hpp"

namespace gpscan {

/// About the largest of so many standard normal values: they exceed it with this chance.
double normal_maximum(double values, double chance);

/// Draws in the long side of a skewed distribution: x = log(1 + g r) / g there, and r on the other.
/// For log-normal values that is their logarithm.
class Skew {
 public:
  Skew() = default;

  /// g is Tukey's, from the ratio of two quantiles' distances to the median.
  explicit Skew(std::vector<double> values);

  [[nodiscard]] double shorten(double r) const { return g_ * r > 0 ? std::log1p(g_ * r) / g_ : r; }
  [[nodiscard]] double lengthen(double x) const {
    return g_ * x > 0 ? std::expm1(std::min(g_ * x, 25.0)) / g_ : x;
  }

 private:
  double g_ = 0;
};

/// Shortens heavy tails, as from Student's t to the normal: z^2 = log(1 + h r^2) / h, with an h for
/// each sign. It is unbounded, so a larger value always has a larger score.
class Tails {
 public:
  Tails() = default;

  /// Each h makes the highest peaks of the values as high as those of normal ones. A peak is a cell
  /// with no higher one beside it, and the very highest is left out. So an event, however great or
  /// wide, is judged against the tail of the rest. `values` is on the cells, with NaN at those that
  /// have no say. The normal values are standard ones, or with `own_spread` have the spread of the
  /// shortened values.
  Tails(const Panel& panel, const RowPlaces& places, std::span<const double> values,
        bool own_spread);

  [[nodiscard]] double shorten(double r) const {
    const double h = weights_[r > 0 ? 1 : 0];
    return h > 0 ? std::copysign(std::sqrt(std::log1p(h * r * r) / h), r) : r;
  }

  [[nodiscard]] double lengthen(double z) const {
    const double h = weights_[z > 0 ? 1 : 0];
    return h > 0 ? std::copysign(std::sqrt(std::expm1(std::min(h * z * z, 50.0)) / h), z) : z;
  }

  /// The larger h.
  [[nodiscard]] double weight() const { return std::max(weights_[0], weights_[1]); }

 private:
  std::array<double, 2> weights_ = {0, 0};
};

}  // namespace gpscan
