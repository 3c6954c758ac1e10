#include "scan/windows/zones.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "scan/places.hpp"

namespace gpscan {
namespace {

/// A larger cluster is better described by what lies outside it.
constexpr double kUsualShare = 0.5;

/// Cuts the sites around a center down to a list within the limits.
class ListMaker {
 public:
  ListMaker(const Terrain& terrain, const ZoneLimits& limits)
      : terrain_(terrain),
        limits_(limits),
        most_at_risk_(share_of(limits.at_risk, limits.share)),
        most_size_(share_of(terrain.geography().sizes, limits.size_share)) {}

  /// Sorts no more of `near` than it needs.
  [[nodiscard]] std::vector<Id> list(std::vector<Reach> near, Index most_sites) const {
    const std::vector<double>& sizes = terrain_.geography().sizes;
    const Index count = std::ssize(near);
    std::vector<Id> sites;
    double at_risk = 0;
    double size = 0;
    for (Index i = 0, sorted = 0; i < count; ++i) {
      if (i == sorted) {
        const Index likely = std::lround(1.1 * limits_.share * static_cast<double>(count));
        sorted = std::min(count, i + 2 + std::min(most_sites, std::max(likely - i, i / 4)));
        std::nth_element(near.begin() + i, near.begin() + sorted - 1, near.end());
        std::sort(near.begin() + i, near.begin() + sorted);
      }
      const Id site = near[i].site;
      at_risk += limits_.at_risk[site];
      if (!sizes.empty()) size += sizes[terrain_.name_index(site)];
      if (i >= most_sites || at_risk > most_at_risk_ || size > most_size_) {
        while (!sites.empty() && terrain_.coincide(sites.back(), site)) sites.pop_back();
        break;
      }
      sites.push_back(site);
    }
    return sites;
  }

 private:
  /// A zone of exactly the share must not be lost to rounding.
  static double share_of(const std::vector<double>& weights, double share) {
    return share * (1 + 1e-12) * std::accumulate(weights.begin(), weights.end(), 0.0);
  }

  const Terrain& terrain_;
  const ZoneLimits& limits_;
  double most_at_risk_;
  double most_size_;
};

/// Each zone has at least `growth` times the sites of the one before, but for the last.
Zones gather_zones(const Terrain& terrain, std::vector<std::vector<Id>> lists, double growth) {
  Zones zones;
  for (const Ellipse& ellipse : terrain.ellipses()) {
    const double compactness = 4 * ellipse.shape / ((ellipse.shape + 1) * (ellipse.shape + 1));
    zones.penalties.push_back(std::pow(compactness, terrain.geography().penalty_power));
  }
  std::size_t items = 0;
  for (const std::vector<Id>& list : lists) items += list.size();
  zones.lists.items.reserve(items);
  for (std::vector<Id>& list : lists) {
    double next = 0;
    for (std::size_t size = 1; size <= list.size(); ++size) {
      const bool closes = size == list.size() || (static_cast<double>(size) >= next &&
                                                  !terrain.coincide(list[size - 1], list[size]));
      if (closes) next = std::floor(growth * static_cast<double>(size));
      zones.closes.push_back(closes);
    }
    zones.lists.push_back(list);
    list = std::vector<Id>();
  }
  return zones;
}

}  // namespace

ZoneLimits::ZoneLimits(const Terrain& terrain, const ScanOptions& options,
                       std::vector<double> weights)
    : at_risk(std::move(weights)),
      share(terrain.sites() == 1    ? 1
            : options.max_share > 0 ? options.max_share
                                    : kUsualShare),
      size_share(terrain.geography().max_size_share),
      radius(options.max_radius > 0 ? options.max_radius : HUGE_VAL),
      sites(options.max_sites > 0 ? options.max_sites : terrain.sites()) {}

void Zones::drop_sites(const std::vector<bool>& idle) {
  Index kept = 0;
  for (Index list = 0, item = 0; list < lists.size(); ++list) {
    for (const Index first = kept; item < lists.offsets[list + 1]; ++item) {
      if (!idle[lists.items[item]]) {
        lists.items[kept] = lists.items[item];
        closes[kept++] = closes[item];
      } else if (kept > first && closes[item]) {
        closes[kept - 1] = true;
      }
    }
    lists.offsets[list + 1] = kept;
  }
  lists.items.resize(kept);
  lists.items.shrink_to_fit();
  closes.resize(kept);
}

Zones all_zones(const Terrain& terrain, const ZoneLimits& limits) {
  const ListMaker maker(terrain, limits);
  const Index ellipses = std::ssize(terrain.ellipses());
  std::vector<std::vector<Id>> lists(terrain.centers() * ellipses);
  parallel_each(std::ssize(lists), [&](Index i) {
    const Ellipse& ellipse = terrain.ellipses()[i % ellipses];
    lists[i] = maker.list(terrain.around(i / ellipses, ellipse, limits.radius), limits.sites);
    lists[i].shrink_to_fit();
  });
  return gather_zones(terrain, std::move(lists), 1);
}

Zones thinned_zones(const Dataset& data, const Geometry& geometry, const Terrain& terrain,
                    const ZoneLimits& limits, Index density) {
  constexpr double kGrowth = 1.25;
  const Index ellipses = std::ssize(terrain.ellipses());
  std::vector<std::vector<Id>> lists(terrain.centers() * ellipses);
  std::map<Index, std::vector<Id>> by_length;
  Index rank = 0;
  for (const Id list : random_order({.purpose = Purpose::order}, std::ssize(lists))) {
    const auto spacing = static_cast<Index>(std::bit_floor(lists.size() / ++rank));
    by_length[std::min(limits.sites, density * spacing)].push_back(list);
  }

  const ListMaker maker(terrain, limits);
  std::optional<Places> places;
  if (terrain.is_plain()) places.emplace(Places::of_sites(data, geometry, {.distance_unit = {1}}));
  for (const auto& level : by_length) {
    const Index length = level.first;
    const std::vector<Id>& chosen = level.second;
    // The tree's search is quadratic in the length, and a pass over all sites is linear in them.
    const bool by_tree = places && length * length <= 8 * terrain.sites();
    IndexSets nearest;
    if (by_tree) {
      std::vector<Id> sites;
      sites.reserve(chosen.size());
      for (const Id center : chosen) sites.push_back(terrain.center_site(center));
      nearest = places->nearest(sites, length + 1);
    }
    parallel_each(std::ssize(chosen), [&](Index i) {
      const Index center = chosen[i] / ellipses;
      const Ellipse& ellipse = terrain.ellipses()[chosen[i] % ellipses];
      std::vector<Reach> near;
      if (by_tree) {
        for (const Id site : nearest[i]) {
          const double far = terrain.distance(center, ellipse, terrain.site_position(site));
          if (far <= limits.radius) near.push_back({far, site, site});
        }
      } else {
        near = terrain.around(center, ellipse, limits.radius);
      }
      lists[chosen[i]] = maker.list(std::move(near), length);
    });
  }
  return gather_zones(terrain, std::move(lists), kGrowth);
}

bool asks_for_zones(const Dataset& data, const ScanOptions& options) {
  const Geography& given = study_of(data).geography;
  return options.max_share > 0 || options.max_radius > 0 || !given.centers.empty() ||
         !given.network.empty() || given.neighbors.size() > 0 || !given.ellipses.empty() ||
         !given.sizes.empty();
}

std::optional<IndexSets> given_zones(const Dataset& data, const Geometry& geometry,
                                     const ScanOptions& options) {
  if (!asks_for_zones(data, options)) return std::nullopt;
  const auto is_counted = [&](const Variable& stream) {
    return stream.counts || std::ranges::all_of(stream.values, [](double x) {
             return std::isnan(x) || (x >= 0 && x == std::floor(x));
           });
  };
  const bool by_cases = geometry.periods() > 1 && std::ranges::all_of(data.streams, is_counted);
  std::vector<double> at_risk(geometry.sites());
  for (const Id point : geometry.order) {
    double cases = 0;
    for (const Variable& stream : data.streams) cases += std::fmax(0, stream.values[point]);
    at_risk[geometry.site[point]] += !data.exposure.empty() ? data.exposure[point]
                                     : by_cases             ? cases
                                                            : 1;
  }
  const Terrain terrain(data, geometry);
  return all_zones(terrain, ZoneLimits(terrain, options, std::move(at_risk))).lists;
}

}  // namespace gpscan
