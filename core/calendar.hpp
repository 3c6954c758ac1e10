#pragma once

#include <string>

#include "gpscan/dataset.hpp"

namespace gpscan {

/// Days since 1970-01-01 for a coordinate on an axis of `days` or `months`.
double to_days(double coordinate, AxisKind kind);

/// ISO 8601 for a dated axis: the date, and the time of day if `with_clock`. Else the number.
std::string format_time(double coordinate, AxisKind kind, bool with_clock);

/// Whether some time on the axis is not midnight.
bool needs_clock(const Axis& axis);

}  // namespace gpscan
