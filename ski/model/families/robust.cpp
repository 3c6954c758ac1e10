#include "ski/model/families/robust.hpp"

#include <algorithm>
#include <cmath>

namespace gpscan {

double variance_of(const Vector& values) {
  return (values.array() - values.mean()).square().mean();
}

double median_of(Vector values) {
  const auto middle = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

double clipped_mean_square(const Eigen::Ref<const Vector>& values, double clip) {
  double square = values.array().square().mean();
  for (int round = 0; round < 6; ++round)
    square = values.array().square().min(clip * square).mean();
  return square;
}

double robust_sd(const Vector& residuals) {
  const double by_median = 1.4826 * median_of(residuals.cwiseAbs());
  // The median fails where most values are tied, and the cap on the squares keeps wild ones out.
  const double cap = by_median > 0 ? 100 * by_median : HUGE_VAL;
  const double by_squares = std::sqrt(clipped_mean_square(residuals.cwiseAbs().cwiseMin(cap), 9));
  return std::max(by_median, by_squares / 2);
}

void mask_runs(const Points& points, const Vector& flagged, int needed, Vector& usable) {
  const std::vector<Index> starts = points.site_starts();
  for (std::size_t s = 1; s < starts.size(); ++s) {
    const Index count = starts[s] - starts[s - 1];
    const auto flags = flagged.segment(starts[s - 1], count);
    if (flags.sum() < needed) continue;
    Vector kept = usable.segment(starts[s - 1], count);
    for (Index i = 0; i + kRunLength <= count; ++i) {
      if (flags.segment<kRunLength>(i).sum() >= needed) kept.segment<kRunLength>(i).setZero();
    }
    if (2 * kept.sum() >= static_cast<double>(count)) usable.segment(starts[s - 1], count) = kept;
  }
}

void mask_extreme_runs(const Points& points, const Vector& scores, Vector& usable) {
  const double far = 3.5 * std::max(1.0, robust_sd(scores));
  mask_runs(points, (scores.array() > far).cast<double>(), kRunLength - 2, usable);
  mask_runs(points, (scores.array() < -far).cast<double>(), kRunLength - 2, usable);
}

double outlier_limit(const Vector& scores) {
  return 5 * std::max(1.0, std::sqrt(clipped_mean_square(scores, 16)));
}

}  // namespace gpscan
