#pragma once

#include <string>
#include <vector>

namespace gpscan {

/// The date in each name of a raster's bands, without the words that all of them have around it:
/// "2024-03-01", "ndvi_2024_03_01", "X2024.03.01", "20240301_tmax". None unless all are dates.
std::vector<std::string> band_dates(const std::vector<std::string>& names);

}  // namespace gpscan
