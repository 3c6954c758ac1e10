#include "scan/subsets/neighborhoods.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/random.hpp"
#include "gpscan/error.hpp"
#include "scan/places.hpp"
#include "scan/sets_by_key.hpp"
#include "scan/slots.hpp"

namespace gpscan {
namespace {

bool uses_blocks(const Dataset& data, const ScanOptions& options) {
  return options.method != Method::pointwise &&
         (options.block_periods > 0 || !data.blocks.index.empty());
}

bool uses_window(const ScanOptions& options) {
  return options.method != Method::pointwise && options.window > 0;
}

Index neighbor_count(const ScanOptions& options) {
  return options.method == Method::pointwise ? 1 : options.k;
}

/// The slots in a window, and the first slot in which a window may start.
std::pair<Index, Index> window_slots(const Slots& slots, const ScanOptions& options) {
  const Index window = std::min(slots.count, slots.covering(options.window));
  return {window, std::max<Index>(0, slots.first_recent - window + 1)};
}

/// Geometry sorts the points of one site and period by value. Neighbors taken in that order would
/// favor low values in the data and not in the replicates, so it is shuffled.
std::vector<Id> unbiased_order(const Geometry& geometry) {
  std::vector<Id> order = geometry.order;
  const auto cell = [&](Id p) { return std::pair(geometry.site[p], geometry.period[p]); };
  for (Index begin = 0, end = 0; begin < std::ssize(order); begin = end) {
    while (end < std::ssize(order) && cell(order[end]) == cell(order[begin])) ++end;
    if (end - begin == 1) continue;
    const std::vector<Id> shuffle =
        random_order(RandomKey().with(Purpose::order, begin), end - begin);
    for (Index i = begin; i < end; ++i) order[i] = geometry.order[begin + shuffle[i - begin]];
  }
  return order;
}

Points group_centers(const Dataset& data, const Geometry& geometry, const IndexSets& groups) {
  Points points(data, geometry, groups.items);
  if (groups.size() == points.size()) return points;
  Points centers = points.subset(std::vector<Id>(groups.offsets.begin(), groups.offsets.end() - 1));
  for (Index g = 0; g < groups.size(); ++g) {
    const auto rows = points.x.middleRows(groups.offsets[g], std::ssize(groups[g]));
    // Summing differences keeps a coordinate that the points share exactly as it is.
    centers.x.row(g) += (rows.rowwise() - rows.row(0)).colwise().mean();
  }
  return centers;
}

IndexSets nearest_groups(const Dataset& data, const Geometry& geometry, const ScanOptions& options,
                         const Neighborhoods& found) {
  Points centers = group_centers(data, geometry, found.groups);
  if (uses_blocks(data, options) && options.block_periods > 0) {
    // Gaps do not move a block in time.
    const Slots slots(geometry, options);
    for (Index g = 0; g < centers.size(); ++g) {
      const Index slot = slots.of(geometry.period[found.groups[g].front()]);
      centers.x(g, geometry.time_axis) = geometry.times[slots.start(slot)];
    }
  }
  const Places places(data, centers, options.distance_unit, true);
  std::vector<Id> recent = all_rows(centers.size());
  // Each neighborhood is then near the one before, in space and in memory.
  if (!geometry.is_panel()) std::ranges::copy(places.order(), recent.begin());
  std::erase_if(recent, [&](Id g) { return !found.recent[g]; });
  const bool is_table = !uses_blocks(data, options) && geometry.is_even_table();
  return places.nearest(recent, neighbor_count(options), is_table ? geometry.periods() : 0);
}

/// Each site's k nearest sites over each window of time, with every group that has a point there.
void add_windows(const Dataset& data, const Geometry& geometry, const ScanOptions& options,
                 Neighborhoods& found) {
  std::vector<Id> group_of(data.size());
  for (Id g = 0; g < found.groups.size(); ++g) {
    for (const Id p : found.groups[g]) group_of[p] = g;
  }
  const IndexSets site_points =
      sets_by_key(geometry.order, geometry.sites(), [&](Id p) { return geometry.site[p]; });
  const IndexSets near =
      Places::of_sites(data, geometry, options).nearest(all_rows(geometry.sites()), options.k);
  const Slots slots(geometry, options);
  const auto [window, first_start] = window_slots(slots, options);
  const auto slot_of = [&](Id p) { return slots.of(geometry.period[p]); };
  std::vector<Index> seen_in(found.groups.size(), -1);
  std::vector<Id> set;
  for (Index center = 0; center < near.size(); ++center) {
    for (Index start = first_start; start + window <= slots.count; ++start) {
      set.clear();
      for (std::size_t ring = 0; ring < near[center].size(); ++ring) {
        const auto points = site_points[near[center][ring]];
        auto p = std::ranges::lower_bound(points, start, {}, slot_of);
        for (; p != points.end() && slot_of(*p) < start + window; ++p) {
          if (std::exchange(seen_in[group_of[*p]], found.sets.size()) == found.sets.size())
            continue;
          set.push_back(group_of[*p]);
          found.rings.push_back(static_cast<std::uint16_t>(ring));
        }
      }
      if (!set.empty()) found.sets.push_back(set);
    }
  }
}

}  // namespace

IndexSets point_groups(const Dataset& data, const Geometry& geometry, const ScanOptions& options) {
  if (!uses_blocks(data, options)) {
    IndexSets alone = {std::vector<Index>(geometry.order.size() + 1), unbiased_order(geometry)};
    std::iota(alone.offsets.begin(), alone.offsets.end(), 0);
    return alone;
  }
  std::vector<Id> group_of(data.size(), -1);
  Id count = 0;
  if (options.block_periods > 0) {
    const Slots slots(geometry, options);
    std::pair<Id, Index> previous = {-1, -1};
    for (const Id p : geometry.order) {
      const std::pair block(geometry.site[p], slots.of(geometry.period[p]));
      if (std::exchange(previous, block) != block) ++count;
      group_of[p] = count - 1;
    }
  } else {
    std::vector<Id> number(data.blocks.names.size(), -1);
    for (const Id p : unbiased_order(geometry)) {
      Id& group = number[data.blocks.index[p]];
      if (group < 0) group = count++;
      group_of[p] = group;
    }
  }
  return sets_by_key(geometry.order, count, [&](Id p) { return group_of[p]; });
}

Neighborhoods find_neighborhoods(const Dataset& data, const Geometry& geometry,
                                 const ScanOptions& options) {
  Neighborhoods found;
  found.groups = point_groups(data, geometry, options);
  const Index first = first_recent_period(geometry, options);
  for (Index g = 0; g < found.groups.size(); ++g) {
    found.recent.push_back(
        std::ranges::any_of(found.groups[g], [&](Id p) { return geometry.period[p] >= first; }));
  }
  if (uses_window(options)) {
    add_windows(data, geometry, options, found);
  } else {
    found.sets = nearest_groups(data, geometry, options, found);
  }
  return found;
}

NeighborhoodSizes neighborhood_sizes(const Dataset& data, const Geometry& geometry,
                                     const ScanOptions& options) {
  const auto points = static_cast<double>(geometry.order.size());
  const bool blocks = uses_blocks(data, options);
  const double groups =
      blocks ? static_cast<double>(point_groups(data, geometry, options).size()) : points;
  const auto sites = static_cast<double>(geometry.sites());
  const auto k = static_cast<double>(neighbor_count(options));
  if (const double most = uses_window(options) ? sites : groups; k > most) {
    const char* what = uses_window(options) ? "sites" : blocks ? "blocks" : "points with a value";
    throw InputError(fmt::format("k is {}, but the data have only {} {}; set ‹k› to {} or less", k,
                                 most, what, most));
  }
  const auto periods = static_cast<double>(geometry.periods());
  if (!uses_window(options)) {
    const Index first = first_recent_period(geometry, options);
    const auto recent = static_cast<double>(
        std::ranges::count_if(geometry.order, [&](Id p) { return geometry.period[p] >= first; }));
    return {std::min(groups, recent), k, k * points / groups};
  }
  const Slots slots(geometry, options);
  const auto [window, first_start] = window_slots(slots, options);
  const double share =
      k / sites * std::min(1.0, static_cast<double>(window * slots.length) / periods);
  return {sites * static_cast<double>(slots.count - window + 1 - first_start), share * groups,
          share * points};
}

StreamUnits::StreamUnits(const Neighborhoods& neighborhoods, const std::vector<Id>& points,
                         Index all_points, bool with_rings) {
  std::vector<Id> observation_of(all_points, -1);
  for (Id i = 0; i < std::ssize(points); ++i) observation_of[points[i]] = i;

  const IndexSets& groups = neighborhoods.groups;
  const bool alone = groups.size() == std::ssize(groups.items);
  std::vector<Id> unit_of(groups.size(), -1);
  std::vector<Id> members;
  recent.resize(alone ? points.size() : 0);
  for (Index g = 0; g < groups.size(); ++g) {
    members.clear();
    for (const Id p : groups[g]) {
      if (observation_of[p] >= 0) members.push_back(observation_of[p]);
    }
    if (members.empty()) continue;
    unit_of[g] = alone ? members.front() : static_cast<Id>(blocks.size());
    if (!alone) {
      blocks.push_back(members);
      recent.push_back(false);
    }
    recent[unit_of[g]] = neighborhoods.recent[g];
  }

  const IndexSets& all = neighborhoods.sets;
  sets.items.reserve(all.items.size());
  sets.offsets.reserve(all.offsets.size());
  for (Index set = 0; set < all.size(); ++set) {
    for (Index item = all.offsets[set]; item < all.offsets[set + 1]; ++item) {
      const Id unit = unit_of[all.items[item]];
      if (unit < 0) continue;
      sets.items.push_back(unit);
      if (!with_rings) continue;
      rings.push_back(neighborhoods.rings.empty()
                          ? static_cast<std::uint16_t>(item - all.offsets[set])
                          : neighborhoods.rings[item]);
    }
    sets.offsets.push_back(std::ssize(sets.items));
  }
}

void StreamUnits::add_observations(Id unit, std::vector<Id>& observations) const {
  if (!has_blocks()) return observations.push_back(unit);
  observations.insert(observations.end(), blocks[unit].begin(), blocks[unit].end());
}

}  // namespace gpscan
