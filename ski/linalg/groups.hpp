#pragma once

#include <vector>

#include "core/neighbors.hpp"
#include "ski/linalg/sampling.hpp"

namespace gpscan {

/// Some observations that stand for one, at their center, with the noise of their average.
struct Group {
  Id cell;  ///< Of one of them.
  Id count;
  bool one_site;
  const double* center;  ///< In units of the metric.
};

/// The observations in groups of 1, 2, 4, ... near ones, as in the method of Barnes and Hut.
class GroupTree {
 public:
  /// `metric` is the length on each axis that counts as 1.
  GroupTree(const Sampling& sampling, const Vector& metric);

  /// The observations, and their coordinates, in spatial_order.
  [[nodiscard]] const std::vector<Id>& cells() const { return cells_; }
  [[nodiscard]] const Block<double>& places() const { return centers_.front(); }

  /// The `count` nearest groups that share no observation. Each is as large as it can be while its
  /// radius is at most `angle` times how much farther it is than the nearest observation.
  void nearest(const double* point, Index count, double angle, std::vector<Group>& out) const;

 private:
  const Panel& panel_;
  std::vector<Id> cells_;
  std::vector<Block<double>> centers_;  ///< For each size of group.
  std::vector<std::vector<float>> radii_;
};

}  // namespace gpscan
