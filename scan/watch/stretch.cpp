#include "scan/watch/stretch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "scan/watch/delays.hpp"

namespace gpscan::watch {
namespace {

/// Where less should have come, the error of that share outweighs what the count can tell.
constexpr double kLeastArrived = 0.05;

bool has_value(double x) {
  return !std::isnan(x);
}

bool varies(std::span<const double> series) {
  const auto first = std::ranges::find_if(series, has_value);
  return std::any_of(first, series.end(), [&](double x) { return has_value(x) && x != *first; });
}

}  // namespace

Stretch::Stretch(const Record& of, std::vector<Index> kept)
    : record(of),
      periods(std::move(kept)),
      arrived(record.has_arrivals() ? arrived_shares(record, periods)
                                    : std::vector<double>(record.sites() * length(), 1)) {
  const Index now = periods.back();
  for (Index s = 0; s < record.streams(); ++s) {
    std::vector<double>& own = values.emplace_back();
    own.reserve(arrived.size());
    for (Index site = 0; site < record.sites(); ++site) {
      for (const Index t : periods) {
        const bool known = record.known_since[site] <= now && arrived[own.size()] >= kLeastArrived;
        own.push_back(known ? record.value(s, site, t, now) : NAN);
      }
    }
    counts.push_back(record.data.streams[s].counts || std::ranges::all_of(own, [](double x) {
                       return !has_value(x) || (x >= 0 && x == std::floor(x));
                     }));
  }
}

void Stretch::set_aside(Index site, double from, double to) {
  for (Index j = 0; j < length(); ++j) {
    if (time(j) < from || time(j) > to) continue;
    for (Index s = 0; s < record.streams(); ++s) series(s, site)[j] = NAN;
  }
}

Stretch::Points Stretch::points(Index learned, Index least) const {
  const Dataset& all = record.data;
  const auto is_usable = [&](Index s, Index site) {
    return std::ranges::count_if(series(s, site).first(learned), has_value) >= least;
  };
  Points kept;
  std::vector<Index> streams;
  for (Index s = 0; s < record.streams(); ++s) {
    Index site = 0;
    while (site < record.sites() && !(is_usable(s, site) && varies(series(s, site)))) ++site;
    if (site == record.sites()) continue;
    streams.push_back(s);
    kept.data.streams.push_back(
        {all.streams[s].name, {}, all.streams[s].unit, all.streams[s].counts});
  }
  Dataset& data = kept.data;
  for (const Axis& axis : all.axes) data.axes.push_back({axis.name, axis.kind, {}});
  for (const Variable& term : all.covariates) data.covariates.push_back({term.name, {}});
  data.sites.names = all.sites.names;
  data.blocks.names = all.blocks.names;
  data.study = all.study;
  const auto add_point = [&](Index site, Index j) {
    const Id own = record.point(site, periods[j]);
    const Id p = own >= 0 ? own : record.site_points[site];
    kept.site.push_back(static_cast<Id>(site));
    for (int a = 0; a < std::ssize(all.axes); ++a)
      data.axes[a].coordinates.push_back(a == record.time_axis ? time(j)
                                                               : all.axes[a].coordinates[p]);
    for (std::size_t c = 0; c < all.covariates.size(); ++c)
      data.covariates[c].values.push_back(all.covariates[c].values[p]);
    if (!all.exposure.empty() || record.has_arrivals())
      data.exposure.push_back((all.exposure.empty() ? 1 : all.exposure[p]) *
                              arrived[site * length() + j]);
    if (!all.sites.index.empty()) data.sites.index.push_back(all.sites.index[p]);
    if (!all.blocks.index.empty()) data.blocks.index.push_back(all.blocks.index[p]);
  };
  std::vector<char> usable(record.streams());
  for (Index site = 0; site < record.sites(); ++site) {
    for (const Index s : streams) usable[s] = is_usable(s, site) ? 1 : 0;
    for (Index j = 0; j < length(); ++j) {
      const auto value = [&](Index s) { return usable[s] != 0 ? series(s, site)[j] : NAN; };
      if (std::ranges::none_of(streams, has_value, value)) continue;
      add_point(site, j);
      for (std::size_t k = 0; k < streams.size(); ++k)
        data.streams[k].values.push_back(value(streams[k]));
    }
  }
  return kept;
}

}  // namespace gpscan::watch
