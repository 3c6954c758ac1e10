#include "scan/windows/terrain.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <queue>
#include <utility>

#include "gpscan/error.hpp"

namespace gpscan {

Terrain::Terrain(const Dataset& data, const Geometry& geometry)
    : geography_(study_of(data).geography),
      metric_(geography_.network.empty() && geography_.neighbors.size() == 0 &&
              !geometry.space_axes.empty()),
      site_of_name_(data.sites.names.size(), -1) {
  const bool given = !geography_.positions.empty();
  dimensions_ = given ? std::ssize(geography_.positions.front()) : std::ssize(geometry.space_axes);
  for (const Id point : geometry.site_point) {
    const auto site = static_cast<Id>(names_.size());
    names_.push_back(data.sites.index.empty() ? site : data.sites.index[point]);
    if (!data.sites.index.empty() && std::exchange(site_of_name_[names_[site]], site) >= 0 &&
        !metric_) {
      throw InputError("‹network› and ‹neighbors› need each site to stay in one place");
    }
    for (Index d = 0; d < dimensions_; ++d) {
      positions_.push_back(given ? geography_.positions[names_[site]][d]
                                 : data.axes[geometry.space_axes[d]].coordinates[point]);
    }
  }
  if (!geography_.ellipses.empty() && (!metric_ || dimensions_ != 2)) {
    throw InputError("‹ellipses› need two coordinates of place, and no network or neighbors");
  }
  ellipses_.insert(ellipses_.end(), geography_.ellipses.begin(), geography_.ellipses.end());
  if (!geography_.network.empty()) links_.resize(site_of_name_.size());
  for (const auto& [from, to, length] : geography_.network) {
    links_[from].push_back({from, to, length});
    links_[to].push_back({to, from, length});
  }
  number_spots();
  choose_centers();
}

void Terrain::number_spots() {
  const auto before = [&](Id a, Id b) {
    return std::ranges::lexicographical_compare(site_position(a), site_position(b));
  };
  std::vector<Id> order(sites());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Id site) { return std::pair(names_[site], site); });
  std::ranges::stable_sort(order, before);
  spots_.resize(order.size());
  ranks_.resize(order.size());
  for (std::size_t i = 1; i < order.size(); ++i) {
    ranks_[order[i]] = static_cast<Id>(i);
    spots_[order[i]] = spots_[order[i - 1]] + (before(order[i - 1], order[i]) ? 1 : 0);
  }
}

void Terrain::choose_centers() {
  if (metric_ && !geography_.centers.empty()) {
    center_sites_.assign(geography_.centers.size(), -1);
    return;
  }
  for (Index row = 0; row < geography_.neighbors.size(); ++row) {
    center_sites_.push_back(site_of_name_[geography_.neighbors[row].front()]);
  }
  if (!center_sites_.empty()) return;
  center_sites_.resize(sites());
  std::iota(center_sites_.begin(), center_sites_.end(), 0);
  std::ranges::stable_sort(center_sites_, {}, [&](Id site) { return names_[site]; });
  if (!metric_) return;
  std::vector<char> taken(sites());
  std::erase_if(center_sites_, [&](Id site) { return std::exchange(taken[spots_[site]], 1) != 0; });
}

bool Terrain::is_plain() const {
  return metric_ && geography_.centers.empty() && ellipses_.size() == 1;
}

std::span<const double> Terrain::site_position(Id site) const {
  return std::span(positions_).subspan(site * dimensions_, dimensions_);
}

std::span<const double> Terrain::center_position(Index center) const {
  if (metric_ && !geography_.centers.empty()) return geography_.centers[center];
  return center_sites_[center] < 0 ? std::span<const double>()
                                   : site_position(center_sites_[center]);
}

double Terrain::distance(Index center, const Ellipse& ellipse,
                         std::span<const double> position) const {
  const auto origin = center_position(center);
  if (ellipse.shape == 1) {
    double sum = 0;
    for (Index d = 0; d < dimensions_; ++d) {
      // Not fused with the sum, so that which distances are equal does not depend on the processor.
      const volatile double square = (position[d] - origin[d]) * (position[d] - origin[d]);
      sum += square;
    }
    return std::sqrt(sum);
  }
  const double x = position[0] - origin[0];
  const double y = position[1] - origin[1];
  const double cosine = std::cos(ellipse.angle);
  const double sine = std::sin(ellipse.angle);
  const double along = (x * cosine + y * sine) / ellipse.shape;
  const double across = y * cosine - x * sine;
  return std::sqrt(along * along + across * across);
}

std::vector<Reach> Terrain::around(Index center, const Ellipse& ellipse, double radius) const {
  std::vector<Reach> found;
  if (metric_) {
    found.reserve(sites());
    for (Id site = 0; site < sites(); ++site) {
      const double far = distance(center, ellipse, site_position(site));
      if (far <= radius) found.push_back({far, ranks_[site], site});
    }
  } else if (geography_.neighbors.size() > 0) {
    for (const Id name : geography_.neighbors[center]) {
      const Id site = site_of_name_[name];
      if (site >= 0) found.push_back({0, static_cast<Id>(found.size()), site});
    }
  } else if (links_.empty()) {
    found.push_back({0, 0, center_sites_[center]});
  } else {
    found = along_network(names_[center_sites_[center]], radius);
  }
  return found;
}

/// Dijkstra's search. A site with no value still carries its links.
std::vector<Reach> Terrain::along_network(Id origin, double radius) const {
  using Stop = std::pair<double, Id>;
  std::priority_queue<Stop, std::vector<Stop>, std::greater<>> open;
  std::vector<double> shortest(links_.size(), HUGE_VAL);
  std::vector<Reach> found;
  open.emplace(shortest[origin] = 0, origin);
  while (!open.empty() && open.top().first <= radius) {
    const auto [far, name] = open.top();
    open.pop();
    if (far > shortest[name]) continue;
    if (site_of_name_[name] >= 0) {
      found.push_back({far, static_cast<Id>(found.size()), site_of_name_[name]});
    }
    for (const Geography::Link& link : links_[name]) {
      if (far + link.length < shortest[link.to]) {
        open.emplace(shortest[link.to] = far + link.length, link.to);
      }
    }
  }
  return found;
}

}  // namespace gpscan
