#pragma once

#include <vector>

#include "core/geometry.hpp"
#include "core/linear_algebra.hpp"

namespace gpscan {

/// The points of a data set as cells of a table of rows x periods, stored row by row.
///
/// A row is a site, or a further copy of one that has several values in a period. Points that are
/// scattered in time would leave such a table nearly empty; each is then a row of its own, in one
/// period, with its time as one more coordinate. Rows come in the order of a k-d tree, so any run
/// of them is compact in space.
struct Panel {
  /// `given` is the length on each axis that counts as 1. If empty, it is the spacing of the data.
  Panel(const Dataset& data, const Geometry& geometry, std::vector<double> given);

  /// Whether the points of `geometry` would be rows of their own.
  static bool is_scattered(const Geometry& geometry);

  [[nodiscard]] Index rows() const { return x.rows(); }
  [[nodiscard]] Index cells() const { return rows() * periods; }

  /// The coordinates, with any time among them divided by `stretch`.
  [[nodiscard]] Matrix stretched(double stretch) const;

  /// The stretches of time that are worth trying: 1 alone, unless the points are scattered.
  [[nodiscard]] std::vector<double> stretches() const;

  Index periods = 1;
  std::vector<double> unit;
  std::vector<int> axes;  ///< The data's axis behind each column of `x`.
  int time_column = -1;   ///< Of `x`, for scattered points.
  Matrix x;               ///< In units.
  std::vector<Id> point;  ///< For each row, its first point.
  std::vector<Id> cell;   ///< For each point of the data set; -1 if it has no value.
};

}  // namespace gpscan
