#include "ski/marginal/scales.hpp"

#include <algorithm>
#include <cmath>

#include "ski/marginal/tally.hpp"

namespace gpscan {
namespace {

/// A square counts toward a scale as at most so many variances, and normal ones keep this share.
constexpr double kLargestSquare = 6.25;
constexpr double kKeptOfSquares = 0.9776;

}  // namespace

Vector relative_scales(const std::vector<Square>& squares, Index parts, double efficiency,
                       double& scale, double* doubt) {
  Vector variances = Vector::Constant(parts, scale * scale);
  for (int pass = 0; pass < 4; ++pass) {
    std::vector<Tally> sums(parts);
    std::vector<double> counts(parts, 0);
    for (const auto& [part, value, variance] : squares) {
      // One case in a rare count is a square of several units, and no outlier.
      const double most = kLargestSquare * variances[part] / std::max(0.5F, variance);
      sums[part] += {std::min<double>(value, most) / kKeptOfSquares, variance};
      counts[part] += std::pow(std::min(1.0F, variance), 2);
    }
    std::vector<Tally> logarithms(parts);
    Tally all;
    for (Index k = 0; k < parts; ++k) {
      if (sums[k].sum <= 0) continue;
      // The logarithm of a mean square with n degrees of freedom is about 1 / n too low.
      const double freedom = efficiency * counts[k];
      const double weight = freedom * freedom / (2 * freedom + 2.5);
      logarithms[k] = {weight * (std::log(sums[k].mean()) + 1 / std::max(freedom, 0.8)), weight};
      all += logarithms[k];
    }
    if (all.weight == 0) break;
    scale = std::exp(all.mean() / 2);
    variances = (shrunk_effects(logarithms, doubt).array() + all.mean()).exp();
  }
  return variances.cwiseSqrt() / scale;
}

}  // namespace gpscan
