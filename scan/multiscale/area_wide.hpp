#pragma once

#include <vector>

#include "gpscan/results.hpp"
#include "scan/multiscale/findings.hpp"

namespace gpscan {

/// The periods in which the whole area departs from its usual level, tested, and strongest first.
///
/// A stream's total outside its clear findings is a single series, with gaps and unequal sites
/// allowed for. The default scan is run on that, with replicates of its own.
std::vector<AreaWidePeriod> area_wide_periods(const Dataset& data, const Geometry& geometry,
                                              const MultiscaleScan& scan,
                                              const std::vector<Finding>& findings,
                                              const RunOptions& run);

}  // namespace gpscan
