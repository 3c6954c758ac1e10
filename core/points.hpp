#pragma once

#include <span>
#include <vector>

#include "core/geometry.hpp"
#include "core/linear_algebra.hpp"

namespace gpscan {

/// The inputs of a Gaussian process.
struct Points {
  Matrix x;              ///< A row for each point, a column for each axis.
  std::vector<Id> site;  ///< As in Geometry. Points of one site are next to each other.
  int time_axis = -1;

  Points() = default;
  Points(const Dataset& data, const Geometry& geometry, std::span<const Id> points);

  [[nodiscard]] Index size() const { return x.rows(); }
  [[nodiscard]] int dimensions() const { return static_cast<int>(x.cols()); }
  [[nodiscard]] std::vector<int> space_axes() const;
  [[nodiscard]] Points subset(std::span<const Id> rows) const;

  /// Where each site's points begin, and at last their number.
  [[nodiscard]] std::vector<Index> site_starts() const;

  [[nodiscard]] Vector extent() const;

  /// The typical distance between neighbors along each axis; 1 on an axis with a single value.
  [[nodiscard]] Vector spacing() const;
};

/// Sorted, without repeats.
std::vector<double> distinct_values(const Eigen::Ref<const Vector>& values);

/// Whether few of the values recur. That is quicker to tell than how many do.
bool is_mostly_distinct(const Eigen::Ref<const Vector>& values);

/// The median step between two or more sorted values; the lower one if two are in the middle.
double median_step(std::span<const double> sorted);

/// 0, 1, ..., size - 1.
std::vector<Id> all_rows(Index size);

}  // namespace gpscan
