#include "ski/marginal/tails.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <numbers>
#include <unordered_set>
#include <vector>

#include "core/knob.hpp"

namespace gpscan {
namespace {

/// The peaks that a tail is judged by: one for so many values, up to the most. Fewer would let a few
/// events set the tail, and more would describe the body.
constexpr Index kValuesForPeak = 8;
constexpr Index kMostPeaks = 30;

/// Peaks are sought among so many of the highest cells.
constexpr Index kMostCandidates = 5000;

std::vector<double> highest_peaks(const Panel& panel, const RowPlaces& places,
                                  std::span<const double> values, Index size, double sign, Index count) {
  std::vector<std::pair<double, Id>> high;
  for (Id cell = 0; cell < std::ssize(values); ++cell) {
    if (sign * values[cell] > 0) high.emplace_back(-sign * values[cell], cell);
  }
  const auto end = high.begin() + std::min(std::ssize(high), kMostCandidates);
  std::nth_element(high.begin(), end, high.end());
  std::sort(high.begin(), end);
  // A peak claims the cells beside it, and goes on through those that exceed this.
  const double level = normal_maximum(static_cast<double>(size), KNOB(FLOOD, 2.0) * static_cast<double>(count));
  std::vector<double> peaks;
  std::unordered_set<Index> claimed;
  for (auto at = high.begin(); at != end && std::ssize(peaks) < count; ++at) {
    if (!claimed.insert(at->second).second) continue;
    peaks.push_back(-at->first);
    for (std::vector<Index> open = {at->second}; !open.empty();) {
      const Index cell = open.back();
      open.pop_back();
      const auto claim = [&](Index other) {
        if (claimed.insert(other).second && sign * values[other] > level) open.push_back(other);
      };
      const Index period = cell % panel.periods;
      for (const Id near : places.adjacent(static_cast<Id>(cell / panel.periods))) claim(near * panel.periods + period);
      if (period > 0) claim(cell - 1);
      if (period + 1 < panel.periods) claim(cell + 1);
    }
  }
  return peaks;
}

}  // namespace

double normal_maximum(double values, double chance) {
  return std::numbers::sqrt2 * boost::math::erfc_inv(2 * std::min(0.5, chance / values));
}

Tails::Tails(const Panel& panel, const RowPlaces& places, std::span<const double> values) {
  const Index size = std::ranges::count_if(values, [](double x) { return !std::isnan(x); });
  const Index count = std::clamp<Index>(size / kValuesForPeak, 1, KNOB(PEAKS, kMostPeaks));
  for (const int side : {0, 1}) {
    const std::vector<double> peaks = highest_peaks(panel, places, values, size, 2 * side - 1, count + 1);
    // The sum of the squares has a standard deviation of about 2 sqrt(peaks). Aiming below its
    // expectation allows for a tail that is heavier than it happens to look.
    double target = -KNOB(MARGIN, 0.5) * 2 * std::sqrt(std::max<double>(0, std::ssize(peaks) - 1));
    for (Index rank = 1; rank < std::ssize(peaks); ++rank)
      target += std::pow(normal_maximum(static_cast<double>(size), static_cast<double>(rank) + 0.5), 2);
    const auto is_too_heavy = [&](double h) {
      double squares = 0;
      for (Index rank = 1; rank < std::ssize(peaks); ++rank)
        squares += std::log1p(h * peaks[rank] * peaks[rank]) / h;
      return squares > target;
    };
    double low = 1e-4;
    double high = 4;
    if (!is_too_heavy(low)) continue;
    for (int step = 0; step < 30; ++step) {
      const double middle = std::sqrt(low * high);
      (is_too_heavy(middle) ? low : high) = middle;
    }
    weights_[side] = low;
  }
}

}  // namespace gpscan
