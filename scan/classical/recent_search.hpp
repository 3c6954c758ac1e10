#pragma once

#include <array>
#include <span>

#include "core/lanes.hpp"
#include "scan/classical/counts.hpp"
#include "scan/windows/zones.hpp"

namespace gpscan {

/// Whether this is a daily scan of a rare disease: one stream, high windows that end with the last
/// period, and few cases in the periods that they cover.
bool has_few_recent_cases(const Counts& counts);

/// highest_scores for such a scan, of whole counts.
///
/// A growing zone can score more only when it takes in a case, so a replicate is looked at only at
/// the sites of its own cases. All durations are then bounded at once, side by side in registers.
std::array<double, kLanes> highest_recent_scores(const Counts& counts, const Zones& zones,
                                                 std::span<const Lanes> excess);

}  // namespace gpscan
