#include "scan/places.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// The spacing, with one unit for east and north, so that a neighborhood is round on the map, and
/// with the usual step of time, which holidays do not stretch.
Vector natural_units(const Dataset& data, const Points& points, bool with_time) {
  Points spaced = points;
  if (!with_time && points.time_axis >= 0) spaced.x.col(points.time_axis).setZero();
  Vector unit = spaced.spacing();
  const Vector extent = spaced.extent();
  std::vector<int> map_axes;
  for (int axis = 0; axis < points.dimensions(); ++axis) {
    const AxisKind kind = data.axes[axis].kind;
    if ((kind == AxisKind::east || kind == AxisKind::north) && extent[axis] > 0) {
      map_axes.push_back(axis);
    }
  }
  if (map_axes.size() == 2) unit(map_axes).setConstant(std::sqrt(unit(map_axes).prod()));
  if (with_time && points.time_axis >= 0) {
    const std::vector<double> times = distinct_values(points.x.col(points.time_axis));
    if (times.size() > 1 && 2 * std::ssize(times) <= points.size()) {
      const double step = median_step(times);
      // Times that nearly coincide have no usual step.
      if (2 * step >= unit[points.time_axis]) unit[points.time_axis] = step;
    }
  }
  return unit;
}

Block<double> in_units(const Dataset& data, const Points& points, const std::vector<double>& given,
                       bool with_time) {
  Vector unit(points.dimensions());
  if (given.empty()) unit = natural_units(data, points, with_time);
  for (Index axis = 0; axis < unit.size() && !given.empty(); ++axis) {
    unit[axis] = given[given.size() == 1 ? 0 : axis];
  }
  const std::vector<int> axes = with_time ? all_rows(points.dimensions()) : points.space_axes();
  Block<double> x = Block<double>::Zero(points.size(), std::max<Index>(1, std::ssize(axes)));
  for (Index i = 0; i < std::ssize(axes); ++i) {
    const auto column = points.x.col(axes[i]).array();
    x.col(i) = (column - column.minCoeff()) / unit[axes[i]];
  }
  return x;
}

}  // namespace

Places::Places(const Dataset& data, const Points& points, const std::vector<double>& unit,
               bool with_time)
    : x_(in_units(data, points, unit, with_time)), tree_(x_) {}

Places Places::of_sites(const Dataset& data, const Geometry& geometry, const ScanOptions& options) {
  return {data, Points(data, geometry, geometry.site_point), options.distance_unit, false};
}

IndexSets Places::nearest(std::span<const Id> centers, Index count, Index periods) const {
  count = std::min(count, size());
  IndexSets sets;
  sets.items.resize(centers.size() * count);
  sets.offsets.resize(centers.size() + 1);
  parallel_ranges(std::ssize(centers), 2048, [&](Index begin, Index end) {
    NeighborSearch search(tree_);
    for (Index i = begin; i < end; ++i) {
      const std::span<Id> set = std::span(sets.items).subspan(i * count, count);
      const auto is_inside = [&](Id place) {
        return place % static_cast<Id>(periods) > 0 &&
               place % static_cast<Id>(periods) + 1 < periods;
      };
      sets.offsets[i + 1] = (i + 1) * count;
      if (periods > 0 && i > begin && centers[i] == centers[i - 1] + 1 &&
          std::all_of(set.begin() - count, set.begin(), is_inside)) {
        std::transform(set.begin() - count, set.begin(), set.begin(), [](Id p) { return p + 1; });
      } else {
        std::ranges::copy(search.around(centers[i], &x_(centers[i], 0), count), set.begin());
      }
    }
  });
  return sets;
}

}  // namespace gpscan
