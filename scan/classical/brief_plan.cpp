#include "scan/classical/brief_plan.hpp"

#include <cmath>

#include "core/lanes.hpp"
#include "scan/classical/counts.hpp"

namespace gpscan {
namespace {

// Work is in units of about a nanosecond of one core. The costs were measured.

/// What a cell may take for each replicate of the learned scan, which spends some 25 on it.
constexpr double kWorkAllowed = 3;
/// That scan's fit and files cost about as much as so many more replicates.
constexpr double kOverheadReplicates = 100;
/// A small part of what it takes to start and to write a report.
constexpr double kLeastBudget = 1e7;
/// Before any zone is left out, the fewest replicates may take this much more, so that small data
/// get the classical scan's own clusters.
constexpr double kGraceForAllZones = 2.5e7;
/// For a batch: to draw a cell, to add it to a zone, and to test a period of a zone on one side.
constexpr double kDrawWork = 80;
constexpr double kAddWork = 2;
constexpr double kTestWork = 4;
/// What a zone costs beside its periods, in periods.
constexpr double kZoneOverhead = 8;
/// For a replicate: its first zones have no score to beat, so a share of all intervals is scored.
constexpr double kIntervalWork = 1;
/// To find a site's place in a list.
constexpr double kListWork = 150;
/// The search of the data costs about as much as so many batches.
constexpr double kSearchBatches = 3;

constexpr int kListedIfIndependent = 5;
constexpr double kMostCellsPerPoint = 20;

/// Not so if there is none, or if it only says how long each period is.
bool exposure_is_population(const Dataset& data, const Geometry& geometry) {
  if (data.exposure.empty()) return false;
  std::vector<double> of_period(geometry.periods());
  for (const Id point : geometry.order) of_period[geometry.period[point]] = data.exposure[point];
  return std::ranges::min(of_period) == std::ranges::max(of_period) ||
         std::ranges::any_of(geometry.order, [&](Id point) {
           return data.exposure[point] != of_period[geometry.period[point]];
         });
}

Null fitting_null(const Dataset& data, const Geometry& geometry) {
  if (study_of(data).has_controls) return Null::bernoulli;
  const bool repeated = std::ssize(geometry.order) >= 2 * geometry.sites();
  return !exposure_is_population(data, geometry) && geometry.sites() > 1 &&
                 geometry.periods() > 1 && repeated
             ? Null::permutation
             : Null::poisson;
}

}  // namespace

std::optional<BriefPlan> plan_if_independent(const Dataset& data, const Geometry& geometry,
                                             const Options& options, const ScanResult& learned) {
  const ScanOptions& given = options.scan;
  const auto sites = static_cast<double>(geometry.sites());
  const auto is_counted = [](const StreamResult& s) { return s.fit.family == Family::counts; };
  if (!given.if_independent || given.null != Null::learned || given.method != Method::automatic ||
      !std::ranges::all_of(learned.streams, is_counted) ||
      sites * static_cast<double>(geometry.periods()) >
          kMostCellsPerPoint * static_cast<double>(geometry.order.size())) {
    return std::nullopt;
  }
  BriefPlan plan = {options};
  ScanOptions& scan = plan.options.scan;
  scan.null = fitting_null(data, geometry);
  scan.weekday_by_site = scan.null == Null::permutation && study_of(data).rules.weekday_rates;
  scan.top = std::min(given.top, kListedIfIndependent);
  scan.early_stop = true;

  const auto streams = static_cast<double>(data.streams.size());
  const TimeLimits time(geometry, scan);
  const auto periods = static_cast<double>(time.periods);
  const double cells = streams * sites * periods;
  // A learned scan of the last periods does a small part of the work.
  const double budget = kLeastBudget + kWorkAllowed * cells / (given.last > 0 ? 4 : 1) *
                                           (given.replicates + kOverheadReplicates);
  const double lists = sites * static_cast<double>(1 + study_of(data).geography.ellipses.size());
  const double longest = std::min(sites / 2, given.max_sites > 0 ? given.max_sites : sites);
  const double sides = given.direction == Direction::both ? 2 : 1;
  Index duration = time.longest;
  const auto interval_work = [&](int replicates) {
    return kIntervalWork * streams * replicates *
           static_cast<double>((time.periods - time.first_end) * duration);
  };
  const auto work = [&](Index density, int replicates) {
    const auto dense = static_cast<double>(density);
    const double items = lists * (density == 0 ? longest : dense * (1 + std::log(longest / dense)));
    const double zones = density == 0 ? items : lists * (4 + 4 * std::log(dense)) / 1.5;
    const double search = streams * (periods + kZoneOverhead) *
                          (kAddWork * items + kTestWork * sides * std::min(items, zones));
    const auto batches = static_cast<double>(lane_groups(replicates));
    return kListWork * items + (batches + kSearchBatches) * search + batches * kDrawWork * cells +
           interval_work(replicates);
  };

  const auto enough = static_cast<int>(std::clamp(std::ceil(1 / given.alpha) - 1, 99.0, 1e9));
  scan.replicates = std::min(given.replicates, enough);
  while (interval_work(scan.replicates) > budget && duration >= 2 * time.shortest) {
    scan.max_periods = static_cast<int>(duration /= 2);
    plan.thinned = true;
  }
  if (work(0, scan.replicates) > budget + kGraceForAllZones && longest > 2) {
    plan.thinned = true;
    plan.density = 2;
    while (static_cast<double>(4 * plan.density) < longest &&
           work(2 * plan.density, scan.replicates) <= budget) {
      plan.density *= 2;
    }
  }
  for (const int more : {199, 499, 999, given.replicates}) {
    if (more <= given.replicates && work(plan.density, more) <= budget) {
      scan.replicates = std::max(scan.replicates, more);
    }
  }
  return plan;
}

}  // namespace gpscan
