#pragma once

#include <cstdint>
#include <vector>

#include "core/geometry.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// The points in groups that enter a cluster whole: the blocks, or else each point alone. Groups
/// come in an order that does not depend on the order of the rows.
IndexSets point_groups(const Dataset& data, const Geometry& geometry, const ScanOptions& options);

/// Neighborhoods that one task takes in a pass over them.
inline constexpr Index kSetGrain = 4096;

/// The sets of groups that are searched.
struct Neighborhoods {
  IndexSets groups;  ///< The points of each group.
  IndexSets sets;    ///< The groups of each neighborhood, from its center outward.
  /// With `window`, for each item of `sets`, the rank of its site. Otherwise empty.
  std::vector<std::uint16_t> rings;
  std::vector<bool> recent;  ///< For each group, whether it reaches the `last` periods.
};

Neighborhoods find_neighborhoods(const Dataset& data, const Geometry& geometry,
                                 const ScanOptions& options);

/// What find_neighborhoods would give, about, at little cost.
struct NeighborhoodSizes {
  double count = 0;
  double groups = 0;  ///< In a neighborhood.
  double points = 0;  ///< Likewise.
};

/// Throws InputError if k is more than the data can give.
NeighborhoodSizes neighborhood_sizes(const Dataset& data, const Geometry& geometry,
                                     const ScanOptions& options);

/// A stream's part of the neighborhoods. A unit is the stream's observations in one group.
struct StreamUnits {
  StreamUnits(const Neighborhoods& neighborhoods, const std::vector<Id>& points, Index all_points,
              bool with_rings);

  /// The observations of each unit; no sets where unit i is observation i.
  IndexSets blocks;
  IndexSets sets;  ///< The units of each neighborhood.
  /// For each item of `sets`, the step at which a growing neighborhood takes it in.
  std::vector<std::uint16_t> rings;
  std::vector<bool> recent;  ///< For each unit.

  [[nodiscard]] bool has_blocks() const { return blocks.size() > 0; }

  /// Appends the observations of `unit`.
  void add_observations(Id unit, std::vector<Id>& observations) const;
};

}  // namespace gpscan
