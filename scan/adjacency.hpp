#pragma once

#include <vector>

#include "scan/scanner.hpp"

namespace gpscan {

/// Fills in Cluster::touches, given the sign of each cluster.
///
/// Two places are adjacent if one is among the other's nearest: as many as surround a cell of a
/// lattice, and at most 26. For sites x times the places are the sites, and the periods must be
/// the same or consecutive as well.
void find_touching(const ScanProblem& problem, const std::vector<int>& signs,
                   std::vector<Cluster>& clusters);

}  // namespace gpscan
