#pragma once

#include "core/types.hpp"

namespace gpscan {

/// A part of a count, and how late it became known.
struct Arrival {
  Id point = 0;
  Id stream = 0;
  Id lag = 0;  ///< In periods; 0 if it was known by the end of its own.
  float amount = 0;
};

}  // namespace gpscan
