#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/geometry.hpp"
#include "core/points.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// Places in units of distance, and their nearest neighbors.
///
/// Distances that agree to single precision are ties, and the place that comes first wins them. So
/// on a lattice every inner neighborhood has one shape, whatever the rounding of the coordinates.
class Places {
 public:
  /// `unit` is the length on each axis that counts as 1: one for each, one for all, or none for
  /// the spacing of `points`. Unless `with_time`, distances leave out the axis of time.
  Places(const Dataset& data, const Points& points, const std::vector<double>& unit,
         bool with_time);
  Places(Places&&) noexcept;
  ~Places();

  /// The sites of `geometry`, in space alone.
  static Places of_sites(const Dataset& data, const Geometry& geometry, const ScanOptions& options);

  [[nodiscard]] Index size() const;

  /// For each center: itself, then the others nearest to it, `count` places in all.
  [[nodiscard]] IndexSets nearest(std::span<const Id> centers, Index count) const;

  /// A row for each place.
  [[nodiscard]] const Block<double>& coordinates() const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace gpscan
