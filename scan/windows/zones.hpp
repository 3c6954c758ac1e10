#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "gpscan/options.hpp"
#include "scan/windows/terrain.hpp"

namespace gpscan {

/// How large a zone may be. Every limit is inclusive.
struct ZoneLimits {
  ZoneLimits(const Terrain& terrain, const ScanOptions& options, std::vector<double> weights);

  std::vector<double> at_risk;  ///< For each site, in any unit.
  double share;                 ///< Of their total.
  double size_share;            ///< Of the total of Geography::sizes.
  double radius;
  Index sites;
};

/// The parts of windows that lie in space. Each center and ellipse has a list of sites, nearest
/// first, and a zone is the beginning of a list.
struct Zones {
  IndexSets lists;           ///< That of ellipse e around center c is c * penalties.size() + e.
  std::vector<bool> closes;  ///< For each item of the lists, whether a zone ends with it.
  std::vector<double> penalties;  ///< For each ellipse, the factor on its scores.

  [[nodiscard]] Index ellipses() const { return std::ssize(penalties); }
  [[nodiscard]] double penalty(Index list) const { return penalties[list % ellipses()]; }

  /// Leaves out the sites that can add nothing to a score.
  void drop_sites(const std::vector<bool>& idle);
};

Zones all_zones(const Terrain& terrain, const ZoneLimits& limits);

/// Fewer zones, which resemble all of them. Every site is a center of zones of up to `density`
/// sites, and those of m sites lie around one center in m / `density`, so each doubling of the size
/// adds the same work. Sizes grow by a quarter at a time.
Zones thinned_zones(const Dataset& data, const Geometry& geometry, const Terrain& terrain,
                    const ZoneLimits& limits, Index density);

/// Whether the options or the study ask for particular zones.
bool asks_for_zones(const Dataset& data, const ScanOptions& options);

/// If so, lists of sites whose beginnings are those zones. The population at risk is the exposure,
/// or else the counts, or else the observations.
std::optional<IndexSets> given_zones(const Dataset& data, const Geometry& geometry,
                                     const ScanOptions& options);

}  // namespace gpscan
