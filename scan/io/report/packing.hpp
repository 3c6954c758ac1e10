#pragma once

#include <string>
#include <vector>

namespace gpscan::report {

/// Numbers in fixed point: value i is low + step * code[i], and the largest code marks a gap.
struct Packed {
  double low = 0;
  double step = 1;
  int bytes = 2;
  std::string codes;  ///< Base64 of the little-endian codes.
};

/// In two bytes each, over the range of the values. Whole numbers stay exact where they fit.
Packed pack(const std::vector<double>& values);

/// In one byte each, by tenths from -12.7 to 12.7; what lies beyond is clipped.
Packed pack_residuals(const std::vector<double>& values);

}  // namespace gpscan::report
