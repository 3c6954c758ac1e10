#include "ski/model/null/area_totals.hpp"

#include <algorithm>
#include <cmath>

namespace gpscan {

AreaTotals::AreaTotals(const LearnedNull& null, const MeanFit& terms, std::span<const char> local)
    : stream_(null.stream()),
      scales_(null.margins().baseline().site_scales),
      counts_(null.margins().counts()),
      usual_(stream_.design.mean(terms)),
      periods_(stream_.panel.periods) {
  if (counts_) usual_ = stream_.design.exposure.array() * usual_.array().exp();
  for (Index i = 0; i < usual_.size(); ++i) {
    if (local.empty() || local[i] != kInEvent) periods_[period(i)] += of(i);
  }
  // The sites' levels and those of the periods are known only up to a constant.
  std::vector<double> departures;
  for (const Tally& total : periods_) {
    if (total.weight > 0) departures.push_back(departure(total));
  }
  std::ranges::sort(departures);
  if (!departures.empty()) median_ = departures[departures.size() / 2];
}

Tally AreaTotals::of(Index i) const {
  const double value = stream_.observations.values[i];
  if (counts_) return {value, usual_[i]};
  const double weight = 1 / scales_[stream_.design.group[i]];
  return {weight * (value - usual_[i]), weight};
}

double AreaTotals::departure(const Tally& total) const {
  constexpr double kHalfCase = 0.5;  // Jeffreys' prior.
  if (!counts_) return total.mean() - median_;
  return std::log((std::max(0.0, total.sum) + kHalfCase) /
                  (total.weight * std::exp(median_) + kHalfCase));
}

double AreaTotals::score(const Tally& total) const {
  return counts_ ? std::sqrt(std::max(0.0, total.sum)) - std::sqrt(total.weight)
                 : total.mean() * std::sqrt(total.weight);
}

}  // namespace gpscan
