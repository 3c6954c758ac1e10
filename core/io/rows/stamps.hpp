#pragma once

#include "core/io/rows/series.hpp"

namespace gpscan {

/// Where each site has one reading a period, but the stamps differ a little, moves each reading to
/// the time of its period. Returns whether it did.
bool align_stamps(Rows& rows, const SeriesList& sample, InputReport& report);

}  // namespace gpscan
