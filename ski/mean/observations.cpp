#include "ski/mean/observations.hpp"

#include <fmt/core.h>

#include <cmath>

#include "gpscan/error.hpp"

namespace gpscan {

Observations::Observations(const Dataset& data, const Geometry& geometry, Index stream,
                           bool log_transform)
    : name(data.streams[stream].name),
      index(geometry.observations(data.streams[stream])),
      points(data, geometry, index),
      values(index.size()),
      exposure(Vector::Ones(std::ssize(index))),
      panel(geometry.is_panel()) {
  for (Index i = 0; i < size(); ++i) {
    const double value = data.streams[stream].values[index[i]];
    if (log_transform && value <= 0) {
      throw InputError(fmt::format("stream '{}' is {} at point {}, but --log needs positive values",
                                   name, value, index[i]));
    }
    values[i] = log_transform ? std::log(value) : value;
    if (!data.exposure.empty()) exposure[i] = data.exposure[index[i]];
  }
}

}  // namespace gpscan
