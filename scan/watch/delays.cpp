#include "scan/watch/delays.hpp"

#include <algorithm>
#include <cmath>

#include "ski/marginal/tally.hpp"

namespace gpscan::watch {
namespace {

/// A site's delays count as much as the area's once it has had so many cases.
constexpr double kCasesOfArea = 20;

/// Longer delays than this share of the history have too few periods to be learned from.
constexpr double kLongestDelay = 0.5;

/// For each lag, what came then (the sum) among what was known by then (the weight).
using Ladder = std::vector<Tally>;

/// log(1 - h), with h drawn toward that of the area.
double log_earlier(const Tally& own, const Tally& area) {
  constexpr double kMargin = 1e-9;
  const double late = (own.sum + kCasesOfArea * area.mean()) / (own.weight + kCasesOfArea);
  return std::log1p(-std::clamp(late, kMargin, 1 - kMargin));
}

}  // namespace

std::vector<double> arrived_shares(const Record& record, std::span<const Index> periods) {
  const Index now = periods.back();
  const auto lags = 1 + static_cast<Index>(kLongestDelay * static_cast<double>(periods.size()));
  const bool daily = record.data.axes[record.time_axis].kind == AxisKind::days && now > 0 &&
                     record.times[now] - record.times[now - 1] == 1;
  const Index phases = daily ? 7 : 1;
  Ladder area(lags);
  std::vector<Ladder> of_sites(record.sites(), area);
  std::vector<Ladder> of_phases(phases, area);
  for (Index site = 0; site < record.sites(); ++site) {
    for (const Index t : periods) {
      const std::span<const Arrival> arrivals = record.arrivals(site, t);
      auto next = arrivals.begin();
      double known = 0;
      for (Index lag = 0; lag < std::min(lags, now - t + 1) && !arrivals.empty(); ++lag) {
        double fresh = 0;
        for (; next != arrivals.end() && next->lag == lag; ++next) fresh += next->amount;
        known += fresh;
        for (Ladder* ladder : {&area, &of_sites[site], &of_phases[t % phases]})
          (*ladder)[lag] += {fresh, known};
      }
    }
  }
  std::vector<double> shares;
  for (const Ladder& own : of_sites) {
    std::vector<double> slowness(lags);
    for (Index lag = 0; lag < lags; ++lag)
      slowness[lag] = log_earlier(own[lag], area[lag]) / log_earlier(area[lag], area[lag]);
    for (const Index t : periods) {
      double sum = 0;
      for (Index lag = now - t + 1; lag < lags; ++lag) {
        if (area[lag].sum > 0)
          sum += slowness[lag] * log_earlier(of_phases[t % phases][lag], area[lag]);
      }
      shares.push_back(std::exp(sum));
    }
  }
  return shares;
}

}  // namespace gpscan::watch
