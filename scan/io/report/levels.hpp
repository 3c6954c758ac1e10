#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "core/types.hpp"
#include "gpscan/dataset.hpp"

namespace gpscan::report {

/// The distinct values of a column, and which of them each point has.
struct Levels {
  std::vector<double> values;  ///< Ascending.
  std::vector<Id> index;

  [[nodiscard]] Index size() const { return std::ssize(values); }
};

Levels levels_of(const std::vector<double>& column);

Levels one_level(std::size_t points);

/// The points' site names as levels; one level where they have none.
Levels name_levels(const Dataset& data);

/// The distinct pairs, ordered by `major` and then by `minor`. Their values mean nothing.
Levels combine(const Levels& major, const Levels& minor);

/// Rounds the values by a function that never decreases, and joins the levels that then agree.
void coarsen(Levels& levels, const std::function<double(double)>& round);

}  // namespace gpscan::report
