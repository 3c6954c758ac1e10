#include "core/geometry.hpp"

#include <fmt/core.h>
#include <oneapi/tbb/parallel_sort.h>

#include <algorithm>
#include <cmath>
#include <compare>
#include <iterator>
#include <limits>
#include <numeric>
#include <string_view>

#include "gpscan/error.hpp"

namespace gpscan {
namespace {

constexpr Index kPanelPeriods = 4;

template <class Accept>
void check_column(const std::vector<double>& values, std::size_t size, std::string_view what,
                  std::string_view must_be, Accept accept) {
  if (values.size() != size) {
    throw InputError(fmt::format("{} has {} values for {} points", what, values.size(), size));
  }
  const auto bad = std::find_if_not(values.begin(), values.end(), accept);
  if (bad != values.end()) {
    throw InputError(fmt::format("{} is {} at point {}; it must be {}", what, *bad,
                                 bad - values.begin(), must_be));
  }
}

void check_labels(const Labels& labels, std::size_t size, std::string_view what) {
  const auto named = [&](Id i) { return i >= 0 && i < std::ssize(labels.names); };
  if (labels.index.empty()) return;
  if (labels.index.size() != size ||
      !std::all_of(labels.index.begin(), labels.index.end(), named)) {
    throw InputError(fmt::format("{} need one index into their names for each point", what));
  }
}

std::weak_ordering compare_labels(const Labels& labels, Id p, Id q) {
  if (labels.index.empty() || labels.index[p] == labels.index[q]) {
    return std::weak_ordering::equivalent;
  }
  return labels.names[labels.index[p]] <=> labels.names[labels.index[q]];
}

/// Orders numbers, with gaps last.
std::weak_ordering compare_at(const std::vector<double>& values, Id p, Id q) {
  if (values[p] < values[q]) return std::weak_ordering::less;
  if (values[p] > values[q]) return std::weak_ordering::greater;
  return std::isnan(values[p]) <=> std::isnan(values[q]);
}

std::weak_ordering compare_sites(const Dataset& data, const std::vector<int>& axes, Id p, Id q) {
  for (const int axis : axes) {
    if (const auto c = compare_at(data.axes[axis].coordinates, p, q); std::is_neq(c)) return c;
  }
  return compare_labels(data.sites, p, q);
}

std::weak_ordering compare_contents(const Dataset& data, Id p, Id q) {
  for (const auto* variables : {&data.streams, &data.covariates}) {
    for (const Variable& variable : *variables) {
      if (const auto c = compare_at(variable.values, p, q); std::is_neq(c)) return c;
    }
  }
  if (!data.exposure.empty()) {
    if (const auto c = compare_at(data.exposure, p, q); std::is_neq(c)) return c;
  }
  return compare_labels(data.blocks, p, q);
}

/// Every point. If they repeat the same sites period after period, they come out site by site, so
/// that sorting them finds nothing to do.
std::vector<Id> nearly_by_site(const Dataset& data, const std::vector<int>& axes) {
  const auto size = static_cast<Index>(data.size());
  Id sites = 1;
  while (sites < size && std::is_neq(compare_sites(data, axes, 0, sites))) ++sites;
  std::vector<Id> first(sites < size && size % sites == 0 ? sites : 1);
  std::iota(first.begin(), first.end(), 0);
  std::ranges::sort(first, [&](Id p, Id q) { return std::is_lt(compare_sites(data, axes, p, q)); });
  std::vector<Id> points;
  points.reserve(size);
  for (const Id start : first) {
    for (Index p = start; p < size; p += std::ssize(first)) points.push_back(static_cast<Id>(p));
  }
  return points;
}

}  // namespace

void validate(const Dataset& data) {
  const std::size_t size = data.size();
  if (size == 0) throw InputError("the data have no points");
  if (size * std::max<std::size_t>(1, data.streams.size()) > std::numeric_limits<Id>::max()) {
    throw InputError("the data have more than 2^31 values; use larger cells or periods");
  }
  const auto finite = [](double x) { return std::isfinite(x); };
  int time_axes = 0;
  for (const Axis& axis : data.axes) {
    check_column(axis.coordinates, size, "axis '" + axis.name + "'", "finite", finite);
    time_axes += axis.is_time() ? 1 : 0;
  }
  if (time_axes > 1) throw InputError("the data have more than one axis of time");
  for (const Variable& stream : data.streams) {
    check_column(stream.values, size, "stream '" + stream.name + "'", "finite, or NaN for a gap",
                 [](double x) { return !std::isinf(x); });
  }
  for (const Variable& covariate : data.covariates) {
    check_column(covariate.values, size, "covariate '" + covariate.name + "'", "finite", finite);
  }
  if (!data.exposure.empty()) {
    check_column(data.exposure, size, "the exposure", "positive",
                 [](double x) { return std::isfinite(x) && x > 0; });
  }
  check_labels(data.sites, size, "sites");
  check_labels(data.blocks, size, "blocks");
}

Geometry::Geometry(const Dataset& data) : site(data.size(), -1), period(data.size(), -1) {
  validate(data);
  for (int axis = 0; axis < std::ssize(data.axes); ++axis) {
    if (data.axes[axis].is_time()) {
      time_axis = axis;
    } else {
      space_axes.push_back(axis);
    }
  }
  const auto time_of = [&](Id p) {
    return time_axis < 0 ? 0 : data.axes[time_axis].coordinates[p];
  };

  order = nearly_by_site(data, space_axes);
  std::erase_if(order, [&](Id p) {
    return std::ranges::all_of(
        data.streams, [p](const Variable& stream) { return std::isnan(stream.values[p]); });
  });
  order.shrink_to_fit();
  if (order.empty()) throw InputError("the data have no values");
  tbb::parallel_sort(order.begin(), order.end(), [&](Id p, Id q) {
    if (const auto c = compare_sites(data, space_axes, p, q); std::is_neq(c)) return std::is_lt(c);
    if (time_of(p) != time_of(q)) return time_of(p) < time_of(q);
    const auto c = compare_contents(data, p, q);
    return std::is_neq(c) ? std::is_lt(c) : p < q;
  });

  std::transform(order.begin(), order.end(), std::back_inserter(times), time_of);
  tbb::parallel_sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  times.shrink_to_fit();

  for (const Id p : order) {
    if (site_point.empty() || std::is_neq(compare_sites(data, space_axes, site_point.back(), p))) {
      site_point.push_back(p);
    }
    site[p] = static_cast<Id>(sites() - 1);
    period[p] =
        static_cast<Id>(std::lower_bound(times.begin(), times.end(), time_of(p)) - times.begin());
  }
}

bool Geometry::is_panel() const {
  return periods() >= kPanelPeriods && std::ssize(order) >= kPanelPeriods * sites();
}

std::vector<Id> Geometry::observations(const Variable& stream) const {
  std::vector<Id> points;
  std::copy_if(order.begin(), order.end(), std::back_inserter(points),
               [&](Id p) { return !std::isnan(stream.values[p]); });
  return points;
}

}  // namespace gpscan
