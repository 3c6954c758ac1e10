#pragma once

#include <string>
#include <vector>

#include "core/geometry.hpp"

namespace gpscan {

/// The periods of a stream's observations, and their places in the calendar.
struct Periods {
  Periods(const Dataset& data, const Geometry& geometry, std::span<const Id> points);

  /// A cycle that the record repeats often enough for a site to have a pattern of its own in it.
  struct Cycle {
    std::string name;
    Index length = 0;
    double phase_days = 0;
    double half_step = 0;   ///< A period is placed by its middle, which rounding cannot move.
    std::vector<Id> phase;  ///< For each period.

    [[nodiscard]] Id phase_at(double day) const;
  };

  Index count = 0;
  std::vector<Id> of;  ///< For each observation.
  std::vector<Cycle> cycles;
};

}  // namespace gpscan
