#include "ski/model/null/recent_draws.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "gpscan/error.hpp"
#include "ski/linalg/columns.hpp"

namespace gpscan {
namespace {

/// With fewer points, a thousand replicates of the whole record take a second or two.
constexpr Index kFewestPointsToShorten = 30'000;
/// The periods before the sets in the first record that is tried. Each try doubles them.
constexpr Index kFirstMargin = 6;
/// A short record has at most this share of the periods.
constexpr double kMostRecentShare = 1.0 / 3;
/// At a threshold of 20, an error this large in every subset would move a p-value by a tenth.
constexpr double kRecentError = 5e-3;
/// Errors are relative to at least this share of the precision of one independent value.
constexpr double kLeastRecentPrecision = 1e-2;

std::vector<Id> rows_from(const Points& points, double from) {
  std::vector<Id> rows = all_rows(points.size());
  std::erase_if(rows, [&](Id i) { return points.x(i, points.time_axis) < from; });
  return rows;
}

Covariance without_levels(Covariance covariance) {
  covariance.site_levels = false;
  return covariance;
}

/// The number of points at the site of a point.
Index site_size(const std::vector<Index>& starts, Id point) {
  const auto next = std::ranges::upper_bound(starts, point);
  return *next - *(next - 1);
}

/// kLanes sets, or their inner halves. Most are where a short record errs most: they begin
/// earliest, or lie at the sites with the fewest values.
IndexSets hardest_subsets(const Problem& problem, const IndexSets& sets) {
  const Points& points = problem.points;
  const std::vector<Index> starts = points.site_starts();
  std::vector<Id> order = random_order(problem.key.with(Purpose::check).branch(2), sets.size());
  std::erase_if(order, [&](Id set) { return sets[set].empty(); });
  IndexSets chosen;
  const auto add_least = [&](Index count, const std::function<double(std::span<const Id>)>& rank) {
    std::vector<std::pair<double, Id>> ranked;
    ranked.reserve(order.size());
    for (Id i = 0; i < std::ssize(order); ++i) ranked.emplace_back(rank(sets[order[i]]), i);
    std::sort(ranked.begin(), ranked.end());
    for (Index c = 0; c < count; ++c) {
      const std::span<const Id> set = sets[order[ranked[c % ranked.size()].second]];
      chosen.push_back(c % 2 == 0 ? set : set.first((set.size() + 1) / 2));
    }
  };
  add_least(kLanes / 2, [&](std::span<const Id> set) {
    double first = HUGE_VAL;
    for (const Id i : set) first = std::min(first, points.x(i, points.time_axis));
    return first;
  });
  add_least(kLanes / 4, [&](std::span<const Id> set) {
    return static_cast<double>(site_size(starts, set.front()));
  });
  add_least(kLanes / 4, [](std::span<const Id> /*set*/) { return 0.0; });
  return chosen;
}

}  // namespace

std::unique_ptr<RecentDraws> RecentDraws::find(const Posterior& posterior, const IndexSets& sets) {
  const Problem& problem = posterior.engine().problem();
  const Points& points = problem.points;
  if (points.time_axis < 0 || points.size() < kFewestPointsToShorten || sets.items.empty())
    return nullptr;
  const auto time = points.x.col(points.time_axis);
  const std::vector<double> times = distinct_values(time);
  double first = HUGE_VAL;
  for (const Id i : sets.items) first = std::min(first, time[i]);
  const Index needed = times.end() - std::ranges::lower_bound(times, first);

  IndexSets subsets;
  std::vector<double> products;
  const double most = kMostRecentShare * static_cast<double>(times.size());
  for (Index margin = kFirstMargin; static_cast<double>(needed + margin) <= most; margin *= 2) {
    if (products.empty()) {
      subsets = hardest_subsets(problem, sets);
      products = posterior.solve_subsets(subsets);
    }
    try {
      auto draws =
          std::make_unique<RecentDraws>(posterior.engine(), *(times.end() - needed - margin));
      if (draws->worst_error(subsets, products) <= kRecentError) return draws;
    } catch (const InputError&) {
      // No engine serves the short record, or it does not fit beside the whole.
      break;
    }
  }
  return nullptr;
}

RecentDraws::RecentDraws(const GpEngine& whole, double from)
    : rows_(rows_from(whole.problem().points, from)),
      points_(whole.problem().points.subset(rows_)),
      site_starts_(points_.site_starts()),
      plan_(points_, without_levels(whole.problem().covariance), Engine::automatic),
      engine_(plan_.build({points_, without_levels(whole.problem().covariance), whole.problem().key,
                           whole.problem().monitor, whole.spectrum()})) {
  if (!whole.problem().covariance.site_levels) return;
  const std::vector<Index> starts = whole.problem().points.site_starts();
  for (std::size_t s = 1; s < site_starts_.size(); ++s) {
    const auto recent = static_cast<double>(site_starts_[s] - site_starts_[s - 1]);
    const auto all = static_cast<double>(site_size(starts, rows_[site_starts_[s - 1]]));
    shrinkage_.push_back(static_cast<float>((1 - std::sqrt(1 - recent / all)) / recent));
  }
}

void RecentDraws::take_levels(View<float> block) const {
  for (std::size_t s = 0; s < shrinkage_.size(); ++s) {
    LaneArray<float, kLanes> sum = LaneArray<float, kLanes>::Zero();
    for (Index i = site_starts_[s]; i < site_starts_[s + 1]; ++i) sum += lanes<kLanes>(block, i);
    for (Index i = site_starts_[s]; i < site_starts_[s + 1]; ++i)
      lanes<kLanes>(block, i) -= shrinkage_[s] * sum;
  }
}

double RecentDraws::worst_error(const IndexSets& subsets,
                                const std::vector<double>& products) const {
  Block<float> marks = Block<float>::Zero(points_.size(), kLanes);
  for (Index c = 0; c < kLanes; ++c) {
    for (const Id i : subsets[c]) marks(std::ranges::lower_bound(rows_, i) - rows_.begin(), c) = 1;
  }
  take_levels(view(marks));
  Block<float> solved = marks;
  engine_->solve_batch(view(solved));
  const Vector found = column_dots(view(marks), view(solved));
  const Covariance& covariance = engine_->problem().covariance;
  const double least = kLeastRecentPrecision / (covariance.signal() + covariance.noise());
  double worst = 0;
  for (Index c = 0; c < kLanes; ++c) {
    const double truth = std::accumulate(products.begin() + subsets.offsets[c],
                                         products.begin() + subsets.offsets[c + 1], 0.0);
    worst = std::max(worst, std::abs(found[c] - truth) / std::max(truth, least));
  }
  return found.allFinite() ? worst : HUGE_VAL;
}

void RecentDraws::draw_weights(const RandomKey& key, View<float> out) const {
  Block<float> recent(points_.size(), kLanes);
  engine_->draw_weights(key, view(recent));
  take_levels(view(recent));
  out.setZero();
  scatter_rows(view(recent), rows_, out);
}

}  // namespace gpscan
