#include "scan/cylinders/cylinders.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "gpscan/error.hpp"

namespace gpscan {
namespace {

constexpr Index kUsualSites = 200;
constexpr Index kUsualPeriods = 30;
constexpr double kAffordableCylinders = 3e7;

/// The most cells of sites x periods for each point, beyond a small table.
constexpr Index kMostCellsForPoint = 50;
constexpr Index kSmallTable = 1'000'000;

/// 1, 2, ..., most, with each rung at least `growth` times the one before.
std::vector<Id> ladder(Index most, double growth) {
  std::vector<Id> rungs;
  for (Id rung = 1; rung < most; rung = std::max(rung + 1, static_cast<Id>(rung * growth))) {
    rungs.push_back(rung);
  }
  rungs.push_back(static_cast<Id>(most));
  return rungs;
}

Index reach(int given, Index available, Index usual) {
  return given > 0 ? std::min<Index>(given, available) : std::clamp<Index>(available / 2, 1, usual);
}

}  // namespace

Cylinders::Cylinders(const Geometry& geometry, const ScanOptions& options)
    : sites(geometry.sites()), slots(geometry, options) {
  if (sites * slots.count > kSmallTable + kMostCellsForPoint * std::ssize(geometry.order)) {
    throw InputError(fmt::format(
        "cylinders need sites that are seen in many periods, but {} points have {} places and {} "
        "times; bin them with ‹cell› and ‹period›, or use another method",
        geometry.order.size(), sites, geometry.periods()));
  }
  const Index widest = reach(options.max_sites, sites, kUsualSites);
  const Index longest = slots.covering(reach(options.max_periods, slots.periods, kUsualPeriods));
  first_slot = std::max<Index>(0, slots.first_recent - longest + 1);
  const auto first_end = [&](Id length) { return std::max<Index>(length, slots.first_recent + 1); };

  std::vector<Id> lengths;
  for (const double growth : {1.0, 1.1, 1.2, 1.3, 1.5}) {
    sizes = ladder(widest, growth);
    lengths = ladder(longest, growth);
    Index spans = 0;
    for (const Id length : lengths) spans += slots.count + 1 - first_end(length);
    const auto rows = static_cast<double>(sites * std::ssize(sizes));
    if (rows * static_cast<double>(spans) <= kAffordableCylinders) break;
  }
  for (const Id length : lengths) {
    for (Index end = first_end(length); end <= slots.count; ++end) {
      const auto edge = static_cast<Id>(end - first_slot);
      intervals.push_back({edge - length, edge});
    }
    runs.push_back(std::ssize(intervals));
  }
}

}  // namespace gpscan
