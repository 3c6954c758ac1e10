#include "ski/model/families/far_tail.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

namespace gpscan {

FarTail::FarTail(const Points& points, const Vector& residuals) {
  constexpr Index kGroupSize = 128;
  constexpr Index kOuterRank = 10;
  constexpr Index kInnerRank = 100;
  // For the error of the fit, and as a rough patch scores more than its largest value.
  constexpr double kSizeMargin = 1.5;

  std::vector<double> maxima;
  const Matrix scaled = points.x * points.spacing().cwiseInverse().asDiagonal();
  for (const auto& group : compact_groups(scaled, all_rows(points.size()), kGroupSize))
    maxima.push_back(residuals(group).cwiseAbs().maxCoeff());
  if (std::ssize(maxima) < kInnerRank) return;
  std::ranges::sort(maxima, std::greater());
  const Index inner = std::min(kInnerRank, std::ssize(maxima) / 2);
  if (!(maxima[inner - 1] > 0)) return;

  // The number of independent values beyond a maximum, some of which share a group.
  const auto beyond = [groups = static_cast<double>(maxima.size())](Index rank) {
    return -groups * std::log1p(-static_cast<double>(rank) / groups);
  };
  start_ = static_cast<float>(kSizeMargin * maxima[inner - 1]);
  log_chance_ = static_cast<float>(std::log(beyond(inner) / static_cast<double>(points.size())));
  power_ = static_cast<float>(std::log(maxima[kOuterRank - 1] / maxima[inner - 1]) /
                              std::log(beyond(inner) / beyond(kOuterRank)));
}

Batch FarTail::bound(const Batch& normal) const {
  const Batch square = normal.square().max(1);
  const Batch log_chance = -(square + (2 * std::numbers::pi_v<float> * square).log()) / 2;
  return start_ * (power_ * (log_chance_ - log_chance).max(0)).exp();
}

}  // namespace gpscan
