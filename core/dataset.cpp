#include "gpscan/dataset.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <utility>

#include "gpscan/error.hpp"

namespace gpscan {

Dataset Dataset::from_array(std::vector<double> values, const std::vector<std::size_t>& shape,
                            int time_axis) {
  double cells = 1;
  for (const std::size_t length : shape) cells *= static_cast<double>(length);
  if (shape.empty() || values.empty() || cells != static_cast<double>(values.size())) {
    throw InputError(fmt::format("an array of shape ({}) cannot hold {} values",
                                 fmt::join(shape, ", "), values.size()));
  }
  if (time_axis < -1 || time_axis >= std::ssize(shape)) {
    throw InputError(fmt::format("the array has no dimension {} to serve as time", time_axis));
  }
  Dataset data;
  std::size_t stride = values.size();
  for (int axis = 0; axis < std::ssize(shape); ++axis) {
    stride /= shape[axis];
    std::vector<double> coordinates(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      coordinates[i] = static_cast<double>(i / stride % shape[axis]);
    }
    data.axes.push_back({fmt::format("dim_{}", axis),
                         axis == time_axis ? AxisKind::time : AxisKind::plain,
                         std::move(coordinates)});
  }
  data.streams.push_back({"value", std::move(values)});
  return data;
}

}  // namespace gpscan
