#pragma once

#include <vector>

#include "core/geometry.hpp"
#include "core/neighbors.hpp"

namespace gpscan {

/// The points of a data set as cells of a table of rows x periods, stored row by row.
///
/// A row is a site, or a further copy of one that has several values in a period. Points that are
/// scattered in time would leave such a table nearly empty; each is then a row of its own, in one
/// period, with its time as one more coordinate. Rows come in spatial_order.
struct Panel {
  Panel(const Dataset& data, const Geometry& geometry);

  /// Whether the points of `geometry` would be rows of their own.
  static bool is_scattered(const Geometry& geometry);

  [[nodiscard]] Index rows() const { return x.rows(); }
  [[nodiscard]] Index cells() const { return rows() * periods; }
  [[nodiscard]] int dimensions() const { return static_cast<int>(x.cols()); }

  /// Whether the coordinate on `axis` is that of a cell's period, and not of its row.
  [[nodiscard]] bool is_period_axis(int axis) const { return axis == time_axis && !scattered; }

  [[nodiscard]] double coordinate(Id row, Id period, int axis) const {
    return is_period_axis(axis) ? times[period] : x(row, axis);
  }

  [[nodiscard]] double extent(int axis) const;

  /// The rows' coordinates from the first row, in units of these lengths.
  [[nodiscard]] Block<double> scaled(const Vector& lengths) const;

  int time_axis;
  bool scattered;
  Index periods = 1;
  Index even_periods = 1;     ///< As the geometry's.
  std::vector<double> times;  ///< Of the periods, where there is an axis of them.
  Vector unit;                ///< The spacing of the data on each axis.
  Block<double> x;            ///< A column for each axis of the data; 0 on that of the periods.
  std::vector<Id> site;       ///< For each row, as in Geometry.
  std::vector<Id> cell;       ///< For each point of the data set; -1 if it has no value.
};

/// The rows of a panel as places with neighbors.
class RowPlaces {
 public:
  /// `lengths` are those that count as 1 on each axis.
  RowPlaces(const Panel& panel, const Vector& lengths);

  [[nodiscard]] const NeighborTree& tree() const { return tree_; }
  [[nodiscard]] const double* at(Id row) const { return &x_(row, 0); }

  /// The row, and then the others nearest to it: `count` in all.
  [[nodiscard]] std::vector<Id> around(Id row, Index count) const;

  /// The row and those that touch it: as many as surround a cell of a map, or a quarter of all.
  [[nodiscard]] std::vector<Id> adjacent(Id row) const;

 private:
  Block<double> x_;
  NeighborTree tree_;
};

}  // namespace gpscan
