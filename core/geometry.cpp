#include "core/geometry.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_sort.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <compare>
#include <iterator>
#include <limits>
#include <numeric>
#include <span>
#include <string_view>
#include <utility>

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

/// Adding zero makes the two zeros one.
std::uint64_t mix(std::uint64_t hash, double value) {
  hash = (hash ^ std::bit_cast<std::uint64_t>(value + 0.0)) * 0x9E3779B97F4A7C15U;
  return hash ^ (hash >> 32U);
}

/// Numbers the `points` by the rank of their class under `compare`, and returns a point of each.
///
/// A small cache of recent points finds most repeats. The rest are settled by sorting, mostly by
/// `lead` alone, which is the first number that `compare` looks at.
template <class Hash, class Lead, class Compare>
std::vector<Id> number_distinct(const std::vector<Id>& points, Hash hash, Lead lead,
                                Compare compare, std::vector<Id>& number) {
  using Keyed = std::pair<double, Id>;
  constexpr std::size_t kMostCached = 1U << 17U;
  const auto order = [&](const Keyed& a, const Keyed& b) {
    if (a.first == b.first) return compare(a.second, b.second);
    return a.first < b.first ? std::weak_ordering::less : std::weak_ordering::greater;
  };
  std::vector<Keyed> cache(std::min(kMostCached, std::bit_ceil(points.size())), {HUGE_VAL, -1});
  std::vector<Keyed> firsts;
  std::vector<Id> first_of(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Keyed own = {lead(points[i]), points[i]};
    Keyed& known = cache[hash(points[i]) & (cache.size() - 1)];
    if (known.first != own.first || std::is_neq(compare(known.second, own.second)))
      known = firsts.emplace_back(own);
    first_of[i] = known.second;
  }
  tbb::parallel_sort(firsts.begin(), firsts.end(),
                     [&](const Keyed& a, const Keyed& b) { return std::is_lt(order(a, b)); });
  std::vector<Id> distinct;
  for (std::size_t i = 0; i < firsts.size(); ++i) {
    if (i == 0 || std::is_neq(order(firsts[i - 1], firsts[i])))
      distinct.push_back(firsts[i].second);
    number[firsts[i].second] = static_cast<Id>(distinct.size() - 1);
  }
  for (std::size_t i = 0; i < points.size(); ++i) number[points[i]] = number[first_of[i]];
  return distinct;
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

  order.resize(data.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](Id p) {
    return std::ranges::all_of(
        data.streams, [p](const Variable& stream) { return std::isnan(stream.values[p]); });
  });
  order.shrink_to_fit();
  if (order.empty()) throw InputError("the data have no values");

  // Sites and periods are few beside the points, so only one point of each is sorted.
  const auto hash_of_site = [&](Id p) {
    std::uint64_t hash = 0;
    for (const int axis : space_axes) hash = mix(hash, data.axes[axis].coordinates[p]);
    return data.sites.index.empty() ? hash : mix(hash, data.sites.index[p]);
  };
  site_point = number_distinct(
      order, hash_of_site,
      [&](Id p) { return space_axes.empty() ? 0 : data.axes[space_axes[0]].coordinates[p]; },
      [&](Id p, Id q) { return compare_sites(data, space_axes, p, q); }, site);
  const std::vector<Id> period_point = number_distinct(
      order, [&](Id p) { return mix(0, time_of(p)); }, time_of,
      [](Id /*p*/, Id /*q*/) { return std::weak_ordering::equivalent; }, period);
  std::ranges::transform(period_point, std::back_inserter(times), time_of);

  std::vector<Index> starts(sites() + 1, 0);
  for (const Id p : order) ++starts[site[p] + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Index> next = starts;
  for (Id p = 0; p < std::ssize(site); ++p) {
    if (site[p] >= 0) order[next[site[p]]++] = p;
  }
  const auto before = [&](Id p, Id q) {
    if (period[p] != period[q]) return period[p] < period[q];
    const auto c = compare_contents(data, p, q);
    return std::is_neq(c) ? std::is_lt(c) : p < q;
  };
  tbb::parallel_for(Index{0}, sites(), [&](Index s) {
    const std::span<Id> own = std::span(order).subspan(starts[s], starts[s + 1] - starts[s]);
    if (!std::ranges::is_sorted(own, before)) std::sort(own.begin(), own.end(), before);
    site_point[s] = own.front();
  });
}

bool Geometry::is_panel() const {
  return periods() >= kPanelPeriods && std::ssize(order) >= kPanelPeriods * sites();
}

Index Geometry::even_periods() const {
  constexpr double kRounding = 1e-6;
  Index even = std::min<Index>(2, periods());
  while (even < periods() &&
         std::abs((times[even] - times[even - 1]) / (times[1] - times[0]) - 1) < kRounding)
    ++even;
  return even;
}

bool Geometry::is_even_table() const {
  if (std::ssize(order) != sites() * periods() || even_periods() < periods()) return false;
  for (Index i = 0; i < std::ssize(order); ++i) {
    if (period[order[i]] != i % periods()) return false;
  }
  return true;
}

std::vector<Id> Geometry::observations(const Variable& stream) const {
  std::vector<Id> points;
  std::copy_if(order.begin(), order.end(), std::back_inserter(points),
               [&](Id p) { return !std::isnan(stream.values[p]); });
  return points;
}

}  // namespace gpscan
