#include "core/panel.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/neighbors.hpp"
#include "core/points.hpp"

namespace gpscan {
namespace {

/// With more cells than this for each value, the gaps cost more than the table saves.
constexpr Index kMostCellsForValue = 5;

/// Axes of space whose spacings are within this factor are taken to be in one unit, as x and y are.
constexpr double kSameUnitRatio = 5;

/// For each point in the geometry's order, how many before it share its site and period.
std::vector<Id> copy_numbers(const Geometry& geometry) {
  std::vector<Id> copy(geometry.order.size(), 0);
  for (std::size_t i = 1; i < copy.size(); ++i) {
    const Id p = geometry.order[i];
    const Id q = geometry.order[i - 1];
    if (geometry.site[p] == geometry.site[q] && geometry.period[p] == geometry.period[q]) {
      copy[i] = copy[i - 1] + 1;
    }
  }
  return copy;
}

/// The row of each point in the geometry's order, before rows are sorted.
std::vector<Id> site_rows(const Geometry& geometry) {
  std::vector<Id> row = copy_numbers(geometry);
  Id first = 0;
  Id end = 0;
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (i > 0 && geometry.site[geometry.order[i]] != geometry.site[geometry.order[i - 1]]) {
      first = end;
    }
    row[i] += first;
    end = std::max(end, row[i] + 1);
  }
  return row;
}

Vector spacing_units(const Dataset& data, const Geometry& geometry, const Points& points,
                     bool scattered) {
  const int time = geometry.time_axis;
  Vector unit = points.spacing();
  const Vector extent = points.extent();
  std::vector<int> spread = geometry.space_axes;
  std::erase_if(spread, [&](int axis) { return extent[axis] == 0; });
  const auto on_map = [&](int axis) { return data.axes[axis].kind != AxisKind::plain; };
  if (!spread.empty() && (std::ranges::all_of(spread, on_map) ||
                          unit(spread).maxCoeff() < kSameUnitRatio * unit(spread).minCoeff())) {
    unit(spread).setConstant(std::exp(unit(spread).array().log().mean()));
  }
  if (!scattered && geometry.periods() > 1) unit[time] = median_step(geometry.times);
  return unit;
}

}  // namespace

bool Panel::is_scattered(const Geometry& geometry) {
  const Index rows = std::ranges::max(site_rows(geometry)) + 1;
  return rows * geometry.periods() > kMostCellsForValue * std::ssize(geometry.order);
}

Panel::Panel(const Dataset& data, const Geometry& geometry)
    : time_axis(geometry.time_axis), scattered(is_scattered(geometry)), cell(data.size(), -1) {
  const std::vector<Id> row =
      scattered ? all_rows(std::ssize(geometry.order)) : site_rows(geometry);
  std::vector<Id> first_points;
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i] == std::ssize(first_points)) first_points.push_back(geometry.order[i]);
  }
  Points points(data, geometry, first_points);
  if (time_axis >= 0 && !scattered) {
    times = geometry.times;
    periods = geometry.periods();
    even_periods = geometry.even_periods();
    points.x.col(time_axis).setZero();
  }
  unit = spacing_units(data, geometry, points, scattered);
  x = points.x;
  const std::vector<Id> sorted = spatial_order(scaled(unit));
  std::vector<Id> position(sorted.size());
  for (Id r = 0; r < rows(); ++r) {
    position[sorted[r]] = r;
    x.row(r) = points.x.row(sorted[r]);
    site.push_back(points.site[sorted[r]]);
  }
  for (std::size_t i = 0; i < row.size(); ++i) {
    const Id p = geometry.order[i];
    cell[p] = static_cast<Id>(position[row[i]] * periods + (scattered ? 0 : geometry.period[p]));
  }
}

Block<double> Panel::scaled(const Vector& lengths) const {
  return (x.rowwise() - x.row(0)) * lengths.cwiseInverse().asDiagonal();
}

double Panel::extent(int axis) const {
  if (is_period_axis(axis)) return times.back() - times.front();
  return x.col(axis).maxCoeff() - x.col(axis).minCoeff();
}

RowPlaces::RowPlaces(const Panel& panel, const Vector& lengths)
    : x_(panel.scaled(lengths)), tree_(x_, all_rows(panel.rows())) {}

std::vector<Id> RowPlaces::around(Id row, Index count) const {
  NeighborSearch search(tree_);
  const std::span<const Id> near = search.around(row, at(row), count);
  return {near.begin(), near.end()};
}

std::vector<Id> RowPlaces::adjacent(Id row) const {
  constexpr Index kAroundCell = 8;
  return around(row, 1 + std::clamp<Index>(x_.rows() / 4, 1, kAroundCell));
}

}  // namespace gpscan
