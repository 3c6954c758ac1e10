#pragma once

#include <vector>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// A square of a score, or of a step between two, with what it would be at a scale of 1.
struct Square {
  Id part;
  float value;
  float variance;
};

/// The scale of each part over that of all, from winsorized squares and shrunk on the scale of
/// logarithms. `scale` is that of all: a start, and then the estimate. `efficiency` is the share of
/// the squares that are independent.
Vector relative_scales(const std::vector<Square>& squares, Index parts, double efficiency,
                       double& scale, double* doubt = nullptr);

}  // namespace gpscan
