#pragma once

#include <set>

#include "gpscan/options.hpp"
#include "scan/watch/memory.hpp"
#include "scan/watch/record.hpp"

namespace gpscan::watch {

/// With fewer periods there is nothing to compare the last with.
inline constexpr Index kLeastPeriods = 8;

struct Plan {
  Options options;
  Index history = 0;
  std::set<Index> holidays = {};  ///< Periods of the record.
};

/// A watch that begins with the period `first` judges some before it, without signals. So it knows
/// of an outbreak that is under way, and of how often this record has high scores.
Index first_rehearsed(Index first, Index history);

/// Judges a period by what was known at its end. The periods before it that `memory` has seen are
/// its past; `listed` says whether this one gets signals. Returns the scan's warnings.
std::vector<std::string> judge_period(const Record& record, const Plan& plan, Index now,
                                      bool listed, Memory& memory);

/// Signals that the period at `time` is due and has not come, unless that was said already.
void report_stale(double time, Memory& memory);

}  // namespace gpscan::watch
