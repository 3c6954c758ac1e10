#include "core/io/bins.hpp"

#include <algorithm>
#include <cmath>

#include "core/io/time_axis.hpp"

namespace gpscan {

AxisBins::AxisBins(const Input& input, const Axis& axis) {
  if (!input.binned) return;
  length_ = axis.is_time() ? input.period_length : input.bin_side;
  lead_ = axis.is_time() ? 0 : 0.5;
  if (length_ > 0) coordinates_ = distinct_values(axis.coordinates);
}

double AxisBins::coordinate_of(double x) const {
  constexpr double kRounding = 1e-7;  // In binary, 0.3 / 0.1 falls just short of 3.
  if (coordinates_.empty()) return x;
  const double first = coordinates_.front();
  const double own = first + length_ * std::floor((x - first) / length_ + lead_ + kRounding);
  const auto known = std::ranges::lower_bound(coordinates_, own - length_ / 2);
  return known != coordinates_.end() && *known < own + length_ / 2 ? *known : own;
}

void move_into_bins(Dataset& points, const Input& input) {
  for (std::size_t a = 0; a < points.axes.size(); ++a) {
    const AxisBins bins(input, input.data.axes[a]);
    for (double& x : points.axes[a].coordinates) x = bins.coordinate_of(x);
  }
  // A cell is known by its place, whichever of its sites it is named after.
  if (input.bin_side > 0) points.sites = {};
}

}  // namespace gpscan
