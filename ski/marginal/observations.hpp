#pragma once

#include <string>
#include <vector>

#include "core/points.hpp"

namespace gpscan {

/// The values that one stream has, in the order of Geometry::observations.
struct Observations {
  Observations(const Dataset& data, const Geometry& geometry, Index stream, bool log_transform);

  [[nodiscard]] Index size() const { return values.size(); }

  std::string name;
  std::vector<Id> index;  ///< The point of the data set.
  Points points;
  Vector values;    ///< Their logarithms, if that was asked for.
  Vector exposure;  ///< 1 where the data have none.
  bool panel = false;
  bool logarithms = false;
  bool known_counts = false;  ///< As Variable::counts.
};

/// No fit is made from fewer.
inline constexpr Index kFewestValues = 4;

/// Throws InputError if there are too few values to learn from, or they never change.
void check_varies(const Observations& observations);

}  // namespace gpscan
