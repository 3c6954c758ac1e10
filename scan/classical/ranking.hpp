#pragma once

#include <vector>

#include "core/monitor.hpp"
#include "gpscan/results.hpp"
#include "scan/classical/zone_scanner.hpp"
#include "scan/windows/zones.hpp"

namespace gpscan {

/// A zone over an interval.
struct ZoneInterval {
  Index center = 0;
  Ellipse ellipse = {};
  double penalty = 1;
  std::vector<Id> sites = {};  ///< From the center outward.
  double radius = 0;           ///< The short semi-axis, on a metric terrain.
  BestInterval best = {};

  [[nodiscard]] double score() const { return best.llr * penalty; }
};

struct RankingLimits {
  Index most = 0;
  double least_score = 0;
  Overlap overlap = Overlap::no_shared_site;
};

/// The clusters of the data, best first, by SaTScan's rules. Each center offers its best window,
/// and then the best that lie wholly before and after it, with a period between. A window is listed
/// unless it overlaps a likelier one both in space and in time.
std::vector<ZoneInterval> rank_windows(const Counts& counts, const Fence* fence,
                                       const Terrain& terrain, const Zones& zones,
                                       const RankingLimits& limits, Monitor& monitor);

/// The sums of one stream of `counts` over some sites and periods.
WindowSums window_sums(const Counts& counts, Index stream, std::span<const Id> sites,
                       PeriodRange periods);

/// A window with its members, in the streams that carry it.
Cluster cluster_of(const Counts& counts, const ZoneInterval& window);

}  // namespace gpscan
