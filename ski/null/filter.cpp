#include "ski/null/filter.hpp"

#include <algorithm>
#include <utility>

namespace gpscan {
namespace {

double winsorized(double x, float limit) {
  return std::clamp<double>(x, -limit, limit);
}

Lanes winsorized(const Lanes& x, float limit) {
  return lane_min(lane_max(x, filled_lanes(-limit)), filled_lanes(limit));
}

}  // namespace

Filter::Filter(const Sampling& sampling, const SparseFactor& factor, Levels levels,
               Index first_period)
    : factor_(factor),
      periods_(sampling.panel.periods),
      first_period_(first_period),
      group_(std::move(levels.group)),
      limit_(levels.limit) {
  if (!group_.empty()) of_sites_ = parts_of(sampling, levels, false);
  if (levels.of_periods) of_periods_ = parts_of(sampling, levels, true);
}

// A site's level shows in the innovations as one that lasts does, and a period's as one that
// changes its sign in every period. Both are exact where the covariance is separable.
std::vector<Filter::Part> Filter::parts_of(const Sampling& sampling, const Levels& levels,
                                           bool of_periods) const {
  const auto for_each_cell = [&](Index first, auto body) {
    for (Index row = 0; row < sampling.panel.rows(); ++row) {
      for (Index t = first; t < periods_; ++t)
        body(row * periods_ + t, row, of_periods ? t : group_[row],
             of_periods && t % 2 == 1 ? -1 : 1);
    }
  };
  Vector level(factor_.cells());
  Vector innovations(factor_.cells());
  for_each_cell(0, [&](Index cell, Index row, Index /*level*/, int sign) {
    level[cell] = sign * sampling.present[cell] * double{sampling.loading[row]};
  });
  factor_.multiply<double>(flat(level), flat(innovations));
  std::vector<Part> parts(level.size());
  std::vector<double> totals(of_periods ? periods_ : std::ranges::max(group_) + 1, 1e-20);
  for_each_cell(first_period_, [&](Index cell, Index /*row*/, Index own, int sign) {
    const auto moved = static_cast<float>(sign * innovations[cell]);
    parts[cell] = {of_periods || levels.learned[cell] != 0 ? moved : 0,
                   moved * levels.variance[cell]};
    totals[own] += parts[cell].weight * parts[cell].response;
  });
  for_each_cell(first_period_, [&](Index cell, Index /*row*/, Index own, int /*sign*/) {
    parts[cell].weight /= static_cast<float>(totals[own]);
  });
  return parts;
}

template <class T>
void Filter::apply(std::span<T> innovations, std::span<T> weights) const {
  const auto for_each_cell = [&](auto body) {
    for (Index row = 0; row * periods_ < factor_.cells(); ++row) {
      for (Index t = first_period_; t < periods_; ++t) body(row * periods_ + t, row, t);
    }
  };
  std::vector<T> of_sites(group_.empty() ? 0 : std::ranges::max(group_) + 1, T{});
  std::vector<T> of_periods(of_periods_.empty() ? 0 : periods_, T{});
  if (!of_sites.empty()) {
    for_each_cell([&](Index cell, Index row, Index /*period*/) {
      of_sites[group_[row]] += of_sites_[cell].weight * winsorized(innovations[cell], limit_[cell]);
    });
  }
  if (!of_sites.empty() || !of_periods.empty()) {
    for_each_cell([&](Index cell, Index row, Index t) {
      T& own = innovations[cell];
      if (!of_sites.empty()) own -= of_sites_[cell].response * of_sites[group_[row]];
      if (!of_periods.empty())
        of_periods[t] += of_periods_[cell].weight * winsorized(own, limit_[cell]);
    });
  }
  if (!of_periods.empty()) {
    for_each_cell([&](Index cell, Index /*row*/, Index t) {
      innovations[cell] -= of_periods_[cell].response * of_periods[t];
    });
  }
  factor_.multiply_transposed<T>(innovations, weights, first_period_);
}

template void Filter::apply(std::span<double>, std::span<double>) const;
template void Filter::apply(std::span<Lanes>, std::span<Lanes>) const;

}  // namespace gpscan
