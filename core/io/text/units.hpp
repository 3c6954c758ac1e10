#pragma once

#include <optional>
#include <string_view>

namespace gpscan {

/// The length of a unit of time in seconds, in any spelling of UDUNITS: "h", "msec", "3 hours",
/// "common_years". Nothing if it is no such unit.
std::optional<double> seconds_per(std::string_view unit);

/// The size of a unit of angle in degrees north or east, so -1 for degrees_west. Nothing if it is
/// no such unit.
std::optional<double> degrees_per(std::string_view unit);

/// 'N', 'S', 'E' or 'W' for degrees_north, degreeS and their like; else 0.
char compass_point(std::string_view unit);

/// The XML database of UDUNITS. It is compiled in (units.cmake), so no file need be installed.
std::string_view udunits_database();

}  // namespace gpscan
