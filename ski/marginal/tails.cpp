#include "ski/marginal/tails.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <numbers>
#include <unordered_map>
#include <vector>

namespace gpscan {
namespace {

/// The peaks that a tail is judged by: one for so many values, up to the most. Fewer would let a
/// few events set the tail, and more would describe the body.
constexpr Index kValuesForPeak = 8;
constexpr Index kMostPeaks = 30;

/// Adjacent cells beyond this many standard deviations form a run, of which so many count. Chance
/// seldom makes a longer one.
constexpr double kRunLevel = 2.5;
constexpr Index kCountedInRun = 2;

/// Peaks are sought among so many of the highest cells.
constexpr Index kMostCandidates = 5000;

std::vector<double> highest_peaks(const Panel& panel, const RowPlaces& places,
                                  std::span<const double> values, double sign, Index count) {
  std::vector<std::pair<double, Id>> high;
  for (Id cell = 0; cell < std::ssize(values); ++cell) {
    if (sign * values[cell] > 0) high.emplace_back(-sign * values[cell], cell);
  }
  const auto end = high.begin() + std::min(std::ssize(high), kMostCandidates);
  std::nth_element(high.begin(), end, high.end());
  std::sort(high.begin(), end);
  std::vector<double> peaks;
  std::unordered_map<Index, Index> run_of;
  std::vector<Index> counted;  // For each run.
  for (auto at = high.begin(); at != end && std::ssize(peaks) < count; ++at) {
    if (run_of.emplace(at->second, counted.size()).second) {
      for (std::vector<Index> open = {at->second}; !open.empty();) {
        const Index cell = open.back();
        open.pop_back();
        const auto claim = [&](Index other) {
          if (sign * values[other] > kRunLevel && run_of.emplace(other, counted.size()).second)
            open.push_back(other);
        };
        const Index period = cell % panel.periods;
        for (const Id near : places.adjacent(static_cast<Id>(cell / panel.periods)))
          claim(near * panel.periods + period);
        if (period > 0) claim(cell - 1);
        if (period + 1 < panel.periods) claim(cell + 1);
      }
      counted.push_back(0);
    }
    const Index run = run_of[at->second];
    if (counted[run]++ < (run == 0 ? 1 : kCountedInRun)) peaks.push_back(-at->first);
  }
  return peaks;
}

}  // namespace

double normal_maximum(double values, double chance) {
  return std::numbers::sqrt2 * boost::math::erfc_inv(2 * std::min(0.5, chance / values));
}

Skew::Skew(std::vector<double> values) {
  // Farther out, an event would set the quantile.
  constexpr double kQuantile = 0.15;
  constexpr double kNormalQuantile = 1.036;
  // The estimate is shrunk by its standard error, which is this over the root of the values. One
  // side alone is drawn in, so it is drawn further.
  constexpr double kErrorOfOne = 2.5;
  constexpr double kForOneSide = 1.5;
  if (values.empty()) return;
  const auto size = static_cast<double>(values.size());
  const auto quantile = [&](double p) {
    const auto at = values.begin() + static_cast<Index>(p * size);
    std::ranges::nth_element(values, at);
    return *at;
  };
  const double middle = quantile(0.5);
  const double g =
      std::log((quantile(1 - kQuantile) - middle + 0.01) / (middle - quantile(kQuantile) + 0.01)) /
      kNormalQuantile;
  g_ = std::copysign(
      kForOneSide * std::clamp(std::abs(g) - kErrorOfOne / std::sqrt(size), 0.0, 1.0), g);
}

Tails::Tails(const Panel& panel, const RowPlaces& places, std::span<const double> values,
             bool own_spread) {
  constexpr std::size_t kValuesForSpread = 2000;
  std::vector<double> sample;
  for (std::size_t i = 0; i < values.size() && own_spread;
       i += 1 + values.size() / kValuesForSpread * (i * 7919 % 1009) / 504) {
    if (!std::isnan(values[i])) sample.push_back(values[i]);
  }
  const Index size = std::ranges::count_if(values, [](double x) { return !std::isnan(x); });
  const Index count = std::clamp<Index>(size / kValuesForPeak, 1, kMostPeaks);
  for (const int side : {0, 1}) {
    const std::vector<double> peaks = highest_peaks(panel, places, values, 2 * side - 1, count + 1);
    // The sum of the squares has a standard deviation of about 2 sqrt(peaks). Aiming half of that
    // below its expectation allows for a tail that is heavier than it happens to look.
    // A few peaks would give a large h by chance, and hide any event, so they must lie above it.
    const double judged = std::max<double>(0, static_cast<double>(peaks.size()) - 1);
    double target = std::sqrt(judged) * (1 - 2 * judged / kMostPeaks);
    for (Index rank = 1; rank < std::ssize(peaks); ++rank)
      target +=
          std::pow(normal_maximum(static_cast<double>(size), static_cast<double>(rank) + 0.5), 2);
    const auto is_too_heavy = [&](double h) {
      double squares = 0;
      for (Index rank = 1; rank < std::ssize(peaks); ++rank)
        squares += std::log1p(h * peaks[rank] * peaks[rank]) / h;
      double spread = sample.empty() ? 1 : 0;
      for (const double r : sample)
        spread += std::log1p(h * std::min(r * r, peaks[1] * peaks[1])) / h /
                  static_cast<double>(sample.size());
      return squares > target * spread;
    };
    double low = 1e-4;
    double high = 4;
    if (peaks.size() < 2 || !is_too_heavy(low)) continue;
    for (int step = 0; step < 14; ++step) {
      const double middle = std::sqrt(low * high);
      (is_too_heavy(middle) ? low : high) = middle;
    }
    weights_[side] = low;
  }
}

}  // namespace gpscan
