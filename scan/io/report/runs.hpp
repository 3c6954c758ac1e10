#pragma once

#include <algorithm>
#include <vector>

#include "core/types.hpp"
#include "scan/io/report/tally.hpp"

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

struct RunLimits {
  Index longest = 1;
  Id anchor = 0;  ///< A run starts at this step.
  /// The records that a run of several steps should hold. A single step needs only kLeastCount.
  double enough = kLeastCount;
};

/// The shortest runs that put half of the records where there are enough. Days go in whole weeks.
Runs shortest_runs(std::vector<Load> loads, RunLimits limits, bool daily);

}  // namespace gpscan::report
