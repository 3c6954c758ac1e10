#pragma once

#include "core/io/rows/rows.hpp"

namespace gpscan {

/// Warns of exact points that hold far more events than any ordinary address, as the default of a
/// geocoder does. It takes up to two passes over the rows, and a fixed amount of memory.
void warn_of_piles(const Rows& rows, InputReport& report);

}  // namespace gpscan
