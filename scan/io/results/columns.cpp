#include "scan/io/results/columns.hpp"

#include <string_view>

#include "core/calendar.hpp"
#include "core/io/lists.hpp"

namespace gpscan {
namespace {

/// An axis gives way to the fixed names that stand beside it in a table of results.
std::string unreserved(const std::string& name) {
  static const std::set<std::string_view> reserved = {
      "cluster", "end",      "event",   "expected", "llr",  "observed", "rank",
      "ratio",   "residual", "row",     "shift",    "site", "sites",    "size",
      "start",   "stream",   "streams", "p_value",  "usual"};
  return reserved.contains(name) ? name + "_" : name;
}

double mean_coordinate(const std::vector<double>& values, const std::vector<Member>& members) {
  const double first = values[members.front().point];
  double sum = 0;
  for (const Member& member : members) sum += values[member.point] - first;
  return first + sum / static_cast<double>(members.size());
}

}  // namespace

Coordinates::Coordinates(const Input& input) {
  if (input.geographic()) place = {{"lat", &input.latitude}, {"lon", &input.longitude}};
  for (const Axis& axis : input.data.axes) {
    const bool on_map = axis.kind == AxisKind::east || axis.kind == AxisKind::north ||
                        axis.name == "lat" || axis.name == "lon";
    if (axis.is_time()) {
      time = &axis;
      time_name = axis.kind == AxisKind::time ? unreserved(axis.name) : "time";
      with_clock = needs_clock(axis);
    } else if (!input.geographic() || !on_map) {
      place.push_back({unreserved(axis.name), &axis.coordinates});
    }
  }
}

std::string Coordinates::time_text(double coordinate) const {
  return format_time(coordinate, time->kind, with_clock);
}

ClusterExtent::ClusterExtent(const Input& input, const Coordinates& coordinates,
                             const Cluster& cluster) {
  if (input.geographic()) {
    const GlobePoint mean = mean_place(input, cluster.members);
    center = {mean.latitude, mean.longitude};
  }
  for (std::size_t c = center.size(); c < coordinates.place.size(); ++c)
    center.push_back(mean_coordinate(*coordinates.place[c].values, cluster.members));
  const Labels& labels = input.data.sites;
  std::set<std::vector<double>> distinct;
  std::set<std::string> names;
  std::set<double> times;
  for (const Member& member : cluster.members) {
    auto site =
        mapped(coordinates.place, [&](auto& column) { return (*column.values)[member.point]; });
    if (!site.empty()) places.insert(site);
    if (!labels.index.empty()) {
      site.push_back(labels.index[member.point]);
      names.insert(labels.names[labels.index[member.point]]);
    }
    distinct.insert(std::move(site));
    if (coordinates.time != nullptr) times.insert(coordinates.time->coordinates[member.point]);
  }
  sites = distinct.size();
  site_names.assign(names.begin(), names.end());
  if (!times.empty()) {
    start = coordinates.time_text(*times.begin());
    end = coordinates.time_text(*times.rbegin());
  }
  observed = sum_of(mapped(cluster.streams, &StreamShare::observed));
  expected = sum_of(mapped(cluster.streams, &StreamShare::expected));
}

GlobePoint mean_place(const Input& input, std::span<const Member> members) {
  return mean_on_globe(mapped(members, [&](const Member& member) {
    return GlobePoint{input.latitude[member.point], input.longitude[member.point]};
  }));
}

std::optional<double> ratio_of(double observed, double expected) {
  if (observed >= 0 && expected > 0) return observed / expected;
  return std::nullopt;
}

std::vector<std::pair<const char*, std::optional<double>>> interval_fields(const Cluster& cluster) {
  const auto bound = [](const std::optional<Bounds>& interval, double Bounds::*side) {
    return interval ? std::optional(*interval.*side) : std::nullopt;
  };
  return {{"shift_low", bound(cluster.shift_interval, &Bounds::low)},
          {"shift_high", bound(cluster.shift_interval, &Bounds::high)},
          {"ratio_low", bound(cluster.ratio_interval, &Bounds::low)},
          {"ratio_high", bound(cluster.ratio_interval, &Bounds::high)},
          {"usual", cluster.usual}};
}

}  // namespace gpscan
