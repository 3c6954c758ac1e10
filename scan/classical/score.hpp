#pragma once

#include <algorithm>
#include <span>

#include "scan/classical/counts.hpp"

namespace gpscan {

/// One stream's part in a window.
struct WindowSums {
  double observed = 0;
  double expected = 0;
  double total = 0;  ///< The cases inside and outside, on which the score is conditional.
  double case_share = 0;

  [[nodiscard]] double excess() const { return observed - expected; }
  /// 1 if high, -1 if low, and 0 if the two differ by no more than rounding.
  [[nodiscard]] int side() const;
  /// The rate inside over the rate outside; infinite if there is no case outside.
  [[nodiscard]] double relative_risk() const;
};

/// Kulldorff's log-likelihood ratio: the sum of c log(c / e) over the cases inside and outside the
/// window and, under the Bernoulli null, over the controls too. It is convex in (c, e).
double log_likelihood_ratio(const WindowSums& sums);

/// At least log_likelihood_ratio, and close to it for large counts, without a logarithm.
inline double ratio_bound(const WindowSums& sums) {
  const double d = sums.excess();
  const auto pair = [](double excess, double inside, double all) {
    constexpr double kTiny = 1e-300;
    return 1 / std::max(kTiny, 2 * inside + std::min(excess, 0.0)) +
           1 / std::max(kTiny, 2 * (all - inside) - std::max(excess, 0.0));
  };
  double weight = pair(d, sums.expected, sums.total);
  if (sums.case_share > 0) {
    const double odds = 1 / sums.case_share - 1;
    weight += pair(-d, odds * sums.expected, odds * sums.total);
  }
  return d * d * weight;
}

/// The score of a window, under the limits on its direction, cases and risk.
///
/// The ratios of high streams are summed, and so are those of low ones; the larger sum counts.
class WindowScore {
 public:
  explicit WindowScore(const Counts& counts);

  struct Value {
    double llr = 0;  ///< 0 for a window that the limits rule out.
    int side = 0;
  };
  [[nodiscard]] Value operator()(std::span<const WindowSums> streams) const;

  [[nodiscard]] bool seeks(int side) const {
    return direction_ != (side > 0 ? Direction::low : Direction::high);
  }

  [[nodiscard]] double min_high_cases() const { return min_high_cases_; }

  /// With one stream, the limit on risk asks side * excess / expected to be at least this, in every
  /// window that expects up to `expected`. It is 0 where there is no such limit.
  [[nodiscard]] double least_relative_excess(int side, double expected, double total) const;

 private:
  const ClassicalRules& rules_;
  Direction direction_;
  double min_high_cases_;
  bool risk_is_ratio_;  ///< A permutation scan has no rate outside: risk is observed / expected.
};

}  // namespace gpscan
