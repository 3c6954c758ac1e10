#pragma once

#include "gpscan/options.hpp"

namespace gpscan {

/// Sixteen weeks of days follow a site's drift, and as many weeks show two years' seasons.
inline constexpr int kUsualHistory = 112;

/// A cluster lasts up to a week of days, and is a false alarm once in 100 periods.
inline ScanOptions usual_watch_search() {
  return {.max_periods = 7, .last = 1, .alpha = 0.01, .if_independent = false};
}

}  // namespace gpscan
