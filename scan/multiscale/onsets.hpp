#pragma once

#include <vector>

#include "scan/multiscale/evidence.hpp"
#include "ski/model/null/learned_null.hpp"

namespace gpscan {

/// The periods in which the whole area jumps away from its usual level, largest first.
///
/// The periods' levels take such a jump out of the scores, and with it the best evidence of when an
/// event began. A storm or an epidemic mostly has a center, so windows that start there get a
/// larger share of the false alarms. The area's total says nothing of the contrasts between sites,
/// and replicates get the same bonus, so the test keeps its level.
std::vector<Onset> area_onsets(const LearnedNull& null, Direction direction);

}  // namespace gpscan
