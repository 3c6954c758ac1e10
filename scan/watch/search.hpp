#pragma once

#include <optional>
#include <vector>

#include "gpscan/options.hpp"
#include "scan/watch/memory.hpp"
#include "scan/watch/stretch.hpp"

namespace gpscan::watch {

/// A cluster or an area-wide period that reaches the end of a stretch.
struct Candidate {
  Signal signal;  ///< With the replicates' p-value, and no verdict.
  /// If it has since fallen back, the last time of its earlier part.
  std::optional<double> subsided = {};
  std::vector<std::size_t> touches = {};  ///< Other candidates.
  bool surges = false;  ///< Whether it has many times the cases that were expected.
};

struct Search {
  std::vector<Candidate> candidates;  ///< The clusters, best first, and then the area's.
  Readings readings;
  std::vector<std::string> warnings;
};

/// The scan of a stretch's last period, whose windows do not reach its first `learned` periods. The
/// area's series does not learn from the time `area_since` on. It renews the `reference` if that is
/// old or does not fit.
Search search(const Stretch& stretch, Index learned, double area_since, Options options,
              Reference& reference);

/// The values that a site needs among so many periods before it is scanned.
Index least_values(Index learned);

}  // namespace gpscan::watch
