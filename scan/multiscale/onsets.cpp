#include "scan/multiscale/onsets.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "ski/model/null/area_totals.hpp"

namespace gpscan {
namespace {

/// The largest of T normal steps is about sqrt(2 log T) standard deviations. An onset lies so many
/// further out, which leaves one to under 1% of normal series.
constexpr double kOnsetMargin = 1;

/// The false alarms of the largest onset, over those of all other starts. The j-th has 1 / j^2 of
/// that. Other windows then need at most log(1 + this * pi^2 / 6) more.
constexpr double kOnsetShare = 0.1;

}  // namespace

std::vector<Onset> area_onsets(const LearnedNull& null, Direction direction) {
  if (null.profile().shared.size() == 0) return {};
  const AreaTotals totals(null, null.margins().baseline().terms, null.held_out());
  std::vector<Id> periods = all_rows(std::ssize(totals.periods()));
  std::erase_if(periods, [&](Id t) { return totals.periods()[t].weight == 0; });
  const Index count = std::ssize(periods);
  Vector levels = Vector::NullaryExpr(
      count, [&](Index i) { return totals.score(totals.periods()[periods[i]]); });
  levels.array() -= levels.mean();
  Vector steps = levels;
  steps.tail(count - 1) -= levels.head(count - 1);
  const double bar =
      (std::sqrt(2 * std::log(count)) + kOnsetMargin) * steps.cwiseAbs().mean() / kNormalDeviation;
  std::vector<std::pair<double, Onset>> jumps;
  for (Index i = 0; i < count; ++i) {
    const int sign = steps[i] > 0 ? 1 : -1;
    // A return to the usual level is no onset.
    const double size = std::min(sign * steps[i], sign * levels[i]);
    if (size > bar && is_sought(sign, direction)) jumps.push_back({size, {periods[i], sign}});
  }
  std::ranges::stable_sort(jumps, std::greater(), [](const auto& jump) { return jump.first; });
  const double starts = static_cast<double>(count) * (direction == Direction::both ? 2 : 1);
  std::vector<Onset> onsets;
  for (auto [size, onset] : jumps) {
    onset.bonus = std::log(kOnsetShare * starts / std::pow(onsets.size() + 1, 2));
    if (onset.bonus <= 0) break;
    onsets.push_back(onset);
  }
  return onsets;
}

}  // namespace gpscan
