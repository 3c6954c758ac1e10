#pragma once

#include <array>
#include <span>

#include "core/lanes.hpp"
#include "scan/classical/fence.hpp"
#include "scan/windows/zones.hpp"

namespace gpscan {

/// The highest score in each replicate of a batch. `excess` has the drawn less the expected cases
/// as [stream][site][period]; with `whole`, the drawn are whole numbers. `fence` may be null.
///
/// All replicates grow a zone together, in single precision, and a cheap test that errs only one
/// way picks those in which it might beat the best so far. They are then scored as the data are.
std::array<double, kLanes> highest_scores(const Counts& counts, const Fence* fence,
                                          const Zones& zones, std::span<const Lanes> excess,
                                          bool whole);

}  // namespace gpscan
