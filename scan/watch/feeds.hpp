#pragma once

#include <vector>

#include "scan/watch/memory.hpp"
#include "scan/watch/stretch.hpp"

namespace gpscan::watch {

/// Periods of a stretch in which a site's values say more of its feed than of the world.
struct Fault {
  Problem problem = Problem::none;
  Index stream = 0;
  Index site = 0;
  Index begin = 0;
  Index end = 0;
};

/// Finds the faults, and sets their cells aside. That of a new site is the time before it came.
std::vector<Fault> set_aside_faults(Stretch& stretch);

}  // namespace gpscan::watch
