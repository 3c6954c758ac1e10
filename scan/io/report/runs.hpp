#pragma once

#include <algorithm>
#include <vector>

#include "core/types.hpp"

namespace gpscan::report {

/// Consecutive steps of a sequence that a figure shows as one. The first and last may be short.
struct Runs {
  Id length = 1;
  Id offset = 0;

  [[nodiscard]] Id of(Id step) const { return (step + offset) / length; }
  [[nodiscard]] Id first_step(Id run) const { return std::max(0, run * length - offset); }
};

/// Cases, or personal records, in one series at one step.
struct Load {
  Index series = 0;
  Id step = 0;
  double records = 0;
};

/// The shortest runs, up to `most` steps, in which half of the records are enough together to be
/// shown. One starts at the step `anchor`. Days are taken in whole weeks.
Runs shortest_runs(std::vector<Load> loads, Index most, Id anchor, bool daily);

}  // namespace gpscan::report
