#include "ski/marginal/observations.hpp"

#include <fmt/format.h>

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
      panel(geometry.is_panel()),
      logarithms(log_transform),
      known_counts(data.streams[stream].counts) {
  for (Index i = 0; i < size(); ++i) {
    const double value = data.streams[stream].values[index[i]];
    if (log_transform && value <= 0) {
      throw InputError(fmt::format("stream '{}' is {} at point {}, but ‹log› needs positive values",
                                   name, value, index[i]));
    }
    values[i] = log_transform ? std::log(value) : value;
    if (!data.exposure.empty()) exposure[i] = data.exposure[index[i]];
  }
}

void check_varies(const Observations& observations) {
  const Vector& values = observations.values;
  if (values.size() < kFewestValues) {
    throw InputError(fmt::format("stream '{}' has {} values, and a fit needs at least {}",
                                 observations.name, values.size(), kFewestValues));
  }
  const std::vector<Id>& site = observations.points.site;
  for (Index i = 1; i < values.size(); ++i) {
    if (values[i] != values[i - 1] && (!observations.panel || site[i] == site[i - 1])) return;
  }
  throw InputError(fmt::format("stream '{}' is constant{}, so there is nothing to scan",
                               observations.name,
                               values.minCoeff() < values.maxCoeff() ? " at every site" : ""));
}

}  // namespace gpscan
