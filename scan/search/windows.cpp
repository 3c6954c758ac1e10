#include "scan/search/windows.hpp"

#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// Up to so many cells, a thousand replicates of the finest search take seconds.
constexpr Index kFewCells = 50'000;

/// Wider events come out as several windows, which are then joined.
constexpr Index kMostZoneRows = 500;

/// With fewer rows, periods have no levels, and a window may have all rows.
constexpr Index kFewestRowsToHalve = 4;

/// How the false alarms are shared among the classes. The extent that gets most is a district for
/// five days. Below it windows are many and would take more than their share; beyond it an event
/// has evidence to spare, and the null knows least.
constexpr double kFavoredRows = 20;
constexpr double kFavoredPeriods = 5;
constexpr double kBonusBelow = 0.3;
constexpr double kPenaltyBeyond = 3;

/// The total weight of the windows over e to the pools' floor. Under the null, a window passes a
/// score s with a chance of about a tenth of its weight over e^s.
constexpr double kWeightOverFloor = 2000;

double prior_weight(Index extent, double favored) {
  const auto own = static_cast<double>(extent);
  return std::pow(std::min(own, favored), kBonusBelow) /
         std::pow(std::max(1.0, own / favored), kPenaltyBeyond);
}

std::vector<Index> growing(Index first, Index last, double growth) {
  std::vector<Index> values;
  for (Index value = first; value < last;
       value = std::max<Index>(value + 1, std::lround(value * growth))) {
    values.push_back(value);
  }
  values.push_back(last);
  return values;
}

}  // namespace

Resolution Resolution::for_cells(Index cells) {
  return cells <= kFewCells ? Resolution{1.25, 32, 8} : Resolution{1.5, 4, 3};
}

Resolution Resolution::coarse() {
  return {1.6, 4, 4};
}

WindowLimits WindowLimits::widest(Index rows, Index periods) {
  return {rows < kFewestRowsToHalve ? rows : std::min(kMostZoneRows, rows / 2), 1,
          std::max<Index>(1, periods / 2), 0};
}

Windows::Windows(IndexSets lists, Index references, Index periods, const WindowLimits& limits,
                 const Resolution& resolution)
    : lists_(std::move(lists)),
      references_(references),
      periods_(periods),
      limits_(limits),
      sizes_(growing(1, limits.rows, resolution.growth)),
      durations_(growing(limits.least_periods, limits.most_periods, resolution.growth)) {
  for (const Index length : durations_) {
    const Index stride = std::max<Index>(1, length / resolution.starts_in_duration);
    strides_.push_back(limits.last > 0 ? 1 : stride);
  }
  for (Index list = 0; list < lists_.size(); ++list) {
    const Index length = std::min(limits.rows, std::ssize(lists_[list]));
    const Index shorter = std::ranges::lower_bound(sizes_, length) - sizes_.begin();
    first_zones_.push_back(first_zones_.back() + (length > 0 ? shorter + 1 : 0));
  }
  weigh_classes();
}

// Wide and long windows are thinned, and each stands for those that were left out.
void Windows::weigh_classes() {
  Vector zones = Vector::Zero(sizes());
  for (Index list = references_; list < lists_.size(); ++list)
    zones.head(zones_of(list)).array() += 1;
  Vector intervals = Vector::Zero(durations());
  for (Index d = 0; d < durations(); ++d)
    for_each_interval(d, [&](Index /*begin*/, Index /*end*/) { ++intervals[d]; });
  const double smallest = zones[0] * intervals[0];
  double total = 0;
  for (Index k = 0; k < sizes(); ++k) {
    for (Index d = 0; d < durations(); ++d) {
      const double of_class = smallest * prior_weight(sizes_[k], kFavoredRows) *
                              prior_weight(durations_[d], kFavoredPeriods);
      bonuses_.push_back(std::log(of_class / std::max(1.0, zones[k] * intervals[d])));
      if (zones[k] > 0) total += of_class;
    }
  }
  log_weight_ = std::log(std::max(1.0, total));
}

std::span<const Id> Windows::widest_zone(std::span<const Id> zone) const {
  const Index first = zone.data() - lists_.items.data();
  return {zone.data(),
          static_cast<std::size_t>(
              std::min(limits_.rows, *std::ranges::upper_bound(lists_.offsets, first) - first))};
}

double Windows::pool_floor() const {
  return std::max(0.0, log_weight_ - std::log(kWeightOverFloor));
}

void Windows::add_circles(IndexSets& lists, const RowPlaces& places, const std::vector<Id>& centers,
                          Index most_rows, const Resolution& resolution) {
  most_rows = std::min(most_rows, places.tree().size());
  const std::vector<Index> sizes = growing(1, most_rows, resolution.growth);
  const Index first = lists.size();
  for (std::size_t c = 0; c < centers.size(); ++c) {
    const Index stride = c == 0 ? most_rows : Index{1} << std::countr_zero(c);
    const Index length =
        *--std::ranges::lower_bound(sizes, 2 * stride * resolution.rows_for_center);
    lists.offsets.push_back(lists.offsets.back() + length);
  }
  lists.items.resize(lists.offsets.back());
  parallel_ranges(std::ssize(centers), 1024, [&](Index begin, Index end) {
    // Each length has a search of its own, which starts from the radius that it last needed.
    std::map<Index, NeighborSearch> searches;
    for (Index c = begin; c < end; ++c) {
      const Index length = std::ssize(lists[first + c]);
      NeighborSearch& search = searches.try_emplace(length, places.tree()).first->second;
      std::ranges::copy(search.around(centers[c], places.at(centers[c]), length),
                        lists.items.begin() + lists.offsets[first + c]);
    }
  });
}

}  // namespace gpscan
