#pragma once

#include <vector>

#include "scan/scanner.hpp"

namespace gpscan {

struct Ranking {
  std::vector<Cluster> clusters;  ///< Best first, not yet tested.
  /// Where the scanner estimates w'Pw, the largest relative error among the clusters.
  double precision_error = 0;
};

/// The best clusters that share no observation, scored again with full solves.
///
/// A strong cluster raises what its neighbors are expected to be, so that they look shifted the
/// other way. Such echoes are left out: those that lose half of their score once the shifts of the
/// stronger clusters near them are taken from the data.
Ranking rank_clusters(const ScanProblem& problem, Scanner& scanner);

}  // namespace gpscan
