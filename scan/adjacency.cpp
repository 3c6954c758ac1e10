#include "scan/adjacency.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "scan/places.hpp"

namespace gpscan {
namespace {

/// Among few places, the nearest eight would be all of them.
constexpr Index kPlacesForNeighbor = 4;

/// One point of each place and period, so that points that coincide count once.
std::vector<Id> distinct_cells(const Geometry& geometry, std::vector<Id>& cell_of) {
  std::vector<Id> cells;
  for (const Id p : geometry.order) {
    if (cells.empty() || geometry.site[p] != geometry.site[cells.back()] ||
        geometry.period[p] != geometry.period[cells.back()]) {
      cells.push_back(p);
    }
    cell_of[p] = static_cast<Id>(cells.size() - 1);
  }
  return cells;
}

}  // namespace

void find_touching(const ScanProblem& problem, const std::vector<int>& signs,
                   std::vector<Cluster>& clusters) {
  if (clusters.size() < 2) return;
  const Geometry& geometry = problem.geometry;
  const bool panel = geometry.is_panel();
  std::vector<Id> place_of = geometry.site;
  const Places places =
      panel
          ? Places::of_sites(problem.data, geometry, problem.options)
          : Places(problem.data, Points(problem.data, geometry, distinct_cells(geometry, place_of)),
                   problem.options.distance_unit, true);

  // The periods and clusters of the members at each place.
  std::map<Id, std::set<std::pair<Id, std::size_t>>> members;
  for (std::size_t c = 0; c < clusters.size(); ++c) {
    for (const Member& member : clusters[c].members) {
      members[place_of[member.point]].emplace(panel ? geometry.period[member.point] : 0, c);
    }
  }
  std::vector<Id> centers;
  centers.reserve(members.size());
  for (const auto& entry : members) centers.push_back(entry.first);
  const auto box = std::lround(std::pow(3, std::min<Index>(3, places.coordinates().cols())));
  const IndexSets near =
      places.nearest(centers, std::clamp<Index>(1 + places.size() / kPlacesForNeighbor, 2, box));

  std::vector<std::set<std::size_t>> touching(clusters.size());
  for (Index i = 0; i < near.size(); ++i) {
    for (const Id place : near[i]) {
      const auto there = members.find(place);
      if (there == members.end()) continue;
      for (const auto& [period, c] : members[centers[i]]) {
        for (auto other = there->second.lower_bound({period - 1, 0});
             other != there->second.end() && other->first <= period + 1; ++other) {
          if (other->second == c || signs[other->second] != signs[c]) continue;
          touching[c].insert(other->second);
          touching[other->second].insert(c);
        }
      }
    }
  }
  for (std::size_t c = 0; c < clusters.size(); ++c) {
    clusters[c].touches.assign(touching[c].begin(), touching[c].end());
  }
}

}  // namespace gpscan
