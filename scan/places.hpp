#pragma once

#include <span>
#include <utility>
#include <vector>

#include "core/geometry.hpp"
#include "core/neighbors.hpp"
#include "core/points.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// Places in units of distance, and their nearest neighbors.
class Places {
 public:
  /// `unit` is the length on each axis that counts as 1: one for each, one for all, or none for
  /// the spacing of `points`. Unless `with_time`, distances leave out the axis of time.
  Places(const Dataset& data, const Points& points, const std::vector<double>& unit,
         bool with_time);

  /// The sites of `geometry`, in space alone.
  static Places of_sites(const Dataset& data, const Geometry& geometry, const ScanOptions& options);

  [[nodiscard]] Index size() const { return x_.rows(); }

  /// For each center: itself, then the others nearest to it, `count` places in all. If the
  /// places are sites times evenly spaced `periods`, most sets are the one before, a period later.
  [[nodiscard]] IndexSets nearest(std::span<const Id> centers, Index count,
                                  Index periods = 0) const;

  /// A row for each place.
  [[nodiscard]] const Block<double>& coordinates() const { return x_; }

  /// The places, with near ones together.
  [[nodiscard]] std::span<const Id> order() const { return tree_.order(); }

 private:
  Block<double> x_;
  NeighborTree tree_;
};

}  // namespace gpscan
