#include "scan/watch/record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/calendar.hpp"
#include "core/markup.hpp"
#include "core/panel.hpp"
#include "gpscan/error.hpp"

namespace gpscan::watch {

Record::Record(const Dataset& of, const Provision& provision) : data(of) {
  const Geometry geometry(data);
  time_axis = geometry.time_axis;
  if (time_axis < 0) throw InputError("a watch needs an axis of time; name one with ‹time›");
  if (Panel::is_scattered(geometry)) {
    throw InputError(
        "a watch needs sites that are seen period after period; group the rows with ‹period› and "
        "‹cell›");
  }
  times = geometry.times;
  times.insert(times.end(), provision.later_times.begin(), provision.later_times.end());
  site_points = geometry.site_point;
  for (const Id own : site_points) {
    const std::string& name = names.emplace_back(provision.name_of(own));
    if (sites_by_name_.emplace(name, sites() - 1).second) continue;
    throw InputError(fmt::format(
        "the site '{}' is at two places; give it one with ‹places›, or name the sites with ‹site›",
        literal(name)));
  }
  points_.assign(sites() * periods(), -1);
  for (const Id p : geometry.order) {
    Id& own = points_[geometry.site[p] * periods() + geometry.period[p]];
    if (own >= 0) {
      const Axis& time = data.axes[time_axis];
      throw InputError(fmt::format(
          "the site '{}' has two rows for {}; add them up with ‹period›, or name what splits them "
          "with ‹strata› or ‹reported›",
          literal(names[geometry.site[p]]),
          format_time(time.coordinates[p], time.kind, needs_clock(time))));
    }
    own = p;
  }
  if (!provision.arrivals.empty())
    sort_arrivals(provision.arrivals, geometry.site, geometry.period);
  known_since.assign(sites(), 0);
  if (provision.sites_come_with_cases) find_first_cases();
}

void Record::sort_arrivals(std::span<const Arrival> arrivals, std::span<const Id> site,
                           std::span<const Id> period) {
  const auto cell = [&](const Arrival& one) {
    return site[one.point] * periods() + period[one.point];
  };
  arrivals_.assign(arrivals.begin(), arrivals.end());
  std::ranges::sort(arrivals_, {}, [&](const Arrival& one) {
    return std::tuple(cell(one), one.lag, one.stream, one.amount);
  });
  first_arrival_.assign(points_.size() + 1, 0);
  for (const Arrival& one : arrivals_) ++first_arrival_[cell(one) + 1];
  std::partial_sum(first_arrival_.begin(), first_arrival_.end(), first_arrival_.begin());
}

void Record::find_first_cases() {
  for (Index site = 0; site < sites(); ++site) {
    Index& first = known_since[site] = periods();
    for (Index t = 0; t < first; ++t) {
      for (const Arrival& one : arrivals(site, t)) first = std::min(first, t + one.lag);
      for (Index s = 0; s < streams() && !has_arrivals(); ++s) {
        if (std::abs(value(s, site, t, t)) > 0) first = t;
      }
    }
  }
}

Id Record::site_named(const std::string& name) const {
  const auto found = sites_by_name_.find(name);
  return found == sites_by_name_.end() ? -1 : found->second;
}

std::span<const Arrival> Record::arrivals(Index site, Index period) const {
  if (!has_arrivals()) return {};
  const Index cell = site * periods() + period;
  return {arrivals_.data() + first_arrival_[cell], arrivals_.data() + first_arrival_[cell + 1]};
}

double Record::value(Index stream, Index site, Index period, Index now) const {
  if (!has_arrivals()) {
    const Id own = point(site, period);
    return own < 0 ? NAN : data.streams[stream].values[own];
  }
  double sum = 0;
  for (const Arrival& one : arrivals(site, period))
    sum += one.stream == stream && period + one.lag <= now ? one.amount : 0;
  return std::max(0.0, sum);
}

}  // namespace gpscan::watch
