#include "scan/classical/counts.hpp"

#include <cmath>

namespace gpscan {

TimeLimits::TimeLimits(const Geometry& geometry, const ScanOptions& options)
    : periods(geometry.periods()), shortest(std::max(1, options.min_periods)) {
  longest = std::min<Index>(
      periods, options.max_periods > 0 ? options.max_periods : std::max(shortest, periods / 2));
  if (options.last == 0) return;
  first = std::max<Index>(0, periods - options.last + 1 - longest);
  periods -= first;
  first_end = periods - options.last;
}

Counts::Counts(const Dataset& dataset, const Geometry& layout, const ScanOptions& scan,
               const std::vector<Index>& chosen)
    : data(dataset),
      geometry(layout),
      rules(study_of(data).rules),
      options(scan),
      time(geometry, options),
      at_risk(geometry.sites()),
      idle(geometry.sites(), true) {
  for (const Index index : chosen) {
    const std::vector<double> zeros(geometry.sites() * time.periods);
    streams.push_back({index, fit_baseline(data, geometry, index, options), zeros, zeros,
                       std::vector<double>(time.periods)});
    StreamCounts& stream = streams.back();
    const double share = stream.baseline.case_share;
    for (const Id point : geometry.order) {
      const double expected = stream.baseline.expected[point];
      if (std::isnan(expected)) continue;
      const Id site = geometry.site[point];
      at_risk[site] += share > 0 ? std::round(expected / share) : expected;
      const Index period = geometry.period[point] - time.first;
      if (period < 0) continue;
      const double cases = cases_at(data.streams[index], point);
      stream.observed[site * time.periods + period] += cases;
      stream.expected[site * time.periods + period] += expected;
      stream.period_cases[period] += cases;
      if (expected > 0) idle[site] = false;
    }
  }
}

}  // namespace gpscan
