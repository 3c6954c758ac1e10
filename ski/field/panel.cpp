#include "ski/field/panel.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"
#include "core/points.hpp"

namespace gpscan {
namespace {

/// With more cells than this for each value, filling the gaps costs more than the table saves.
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

std::vector<double> spacing_units(const Dataset& data, const Geometry& geometry, Points points,
                                  bool scattered) {
  const int time = geometry.time_axis;
  if (time >= 0 && !scattered) points.x.col(time).setZero();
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
  return {unit.begin(), unit.end()};
}

void sort_as_tree(const Matrix& x, std::span<Id> rows) {
  constexpr Index kSharedRows = 20000;  // Fewer are not worth a second thread.
  if (rows.size() < 2) return;
  Index widest = 0;
  double width = -1;
  for (Index axis = 0; axis < x.cols(); ++axis) {
    const auto [low, high] = std::ranges::minmax(rows, {}, [&](Id row) { return x(row, axis); });
    if (const double span = x(high, axis) - x(low, axis); span > width) {
      width = span;
      widest = axis;
    }
  }
  const Index half = std::ssize(rows) / 2;
  std::ranges::nth_element(rows, rows.begin() + half, {},
                           [&](Id row) { return std::pair(x(row, widest), row); });
  const auto sort_half = [&](Index side) {
    sort_as_tree(x, side == 0 ? rows.first(half) : rows.subspan(half));
  };
  if (half > kSharedRows) return parallel_each(2, sort_half);
  sort_half(0);
  sort_half(1);
}

}  // namespace

bool Panel::is_scattered(const Geometry& geometry) {
  const Index rows = std::ranges::max(site_rows(geometry)) + 1;
  return rows * geometry.periods() > kMostCellsForValue * std::ssize(geometry.order);
}

Panel::Panel(const Dataset& data, const Geometry& geometry, std::vector<double> given)
    : unit(std::move(given)), axes(geometry.space_axes), cell(data.size(), -1) {
  const bool scattered = is_scattered(geometry);
  const std::vector<Id> row =
      scattered ? all_rows(std::ssize(geometry.order)) : site_rows(geometry);
  std::vector<Id> first_points;
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i] == std::ssize(first_points)) first_points.push_back(geometry.order[i]);
  }
  if (scattered) {
    time_column = static_cast<int>(axes.size());
    axes.push_back(geometry.time_axis);
  } else {
    periods = geometry.periods();
  }
  const Points points(data, geometry, first_points);
  if (unit.empty()) unit = spacing_units(data, geometry, points, scattered);
  Matrix unsorted = Matrix::Zero(points.size(), std::max<Index>(1, std::ssize(axes)));
  for (Index c = 0; c < std::ssize(axes); ++c) {
    const auto column = points.x.col(axes[c]).array();
    unsorted.col(c) = (column - column.minCoeff()) / unit[axes[c]];
  }

  std::vector<Id> sorted = all_rows(points.size());
  sort_as_tree(unsorted, sorted);
  x = unsorted(sorted, Eigen::indexing::all);
  std::vector<Id> position(sorted.size());
  point.resize(sorted.size());
  for (Id r = 0; r < rows(); ++r) {
    position[sorted[r]] = r;
    point[r] = first_points[sorted[r]];
  }
  for (std::size_t i = 0; i < row.size(); ++i) {
    const Id p = geometry.order[i];
    cell[p] = static_cast<Id>(position[row[i]] * periods + (scattered ? 0 : geometry.period[p]));
  }
}

Matrix Panel::stretched(double stretch) const {
  Matrix result = x;
  if (time_column >= 0) result.col(time_column) /= stretch;
  return result;
}

std::vector<double> Panel::stretches() const {
  if (time_column < 0 || x.cols() == 1) return {1};
  return {1, 1.0 / 6, 6};
}

}  // namespace gpscan
