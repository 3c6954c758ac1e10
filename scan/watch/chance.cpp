#include "scan/watch/chance.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "core/types.hpp"
#include "ski/marginal/tally.hpp"

namespace gpscan::watch {
namespace {

/// The share of the maxima whose mean excess gives the slope of the tail.
constexpr double kTailShare = 0.1;

/// A count of fewer maxima is rougher than that tail.
constexpr Index kFewestCounted = 10;

/// The replicates are trusted as much as so many past periods.
constexpr double kPeriodsOfTrust = 14;

}  // namespace

double replicate_chance(std::span<const double> maxima, double score) {
  const auto all = static_cast<double>(maxima.size() + 1);
  const Index above = std::ranges::upper_bound(maxima, score, std::greater()) - maxima.begin();
  if (above >= kFewestCounted) return static_cast<double>(above + 1) / all;
  const Index tail = std::max(kFewestCounted, static_cast<Index>(kTailShare * all));
  const double excess =
      std::accumulate(maxima.begin(), maxima.begin() + tail, 0.0) / static_cast<double>(tail) -
      maxima[tail];
  // The maxima of rare counts may tie. A log Bayes factor's tail falls by e for each unit.
  const double slope = excess > 0 ? excess : 1;
  return std::max(1e-300,
                  kFewestCounted / all * std::exp((maxima[kFewestCounted - 1] - score) / slope));
}

double inflation_of(std::span<const double> chances) {
  Tally surprise = {kPeriodsOfTrust, kPeriodsOfTrust};
  for (const double chance : chances) surprise += {-std::log(std::max(chance, kBeyondDoubt)), 1};
  return std::max(1.0, surprise.mean());
}

}  // namespace gpscan::watch
