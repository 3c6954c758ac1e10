#pragma once

#include <vector>

#include "scan/multiscale/multiscale_scan.hpp"

namespace gpscan {

/// Clusters with a smaller p-value than about this are significant at any usual level.
inline constexpr double kBeyondDoubt = 0.002;

/// One event, or a window that may be one.
struct Finding {
  double score = 0;  ///< Of its best peak of windows, or subset, which is what the test judges.
  int sign = 0;
  bool clear = false;                       ///< Whether it is about significant, or more.
  std::vector<std::vector<Id>> cells = {};  ///< For each stream.
  std::vector<std::vector<float>> usual =
      {};  ///< For each of them, the score expected without any finding.
};

/// Takes the data's best window or subset, hides its cells, and repeats.
///
/// A clear one is first trimmed and extended to the sites and periods that share its shift. The
/// filter is then applied anew without it, which removes its echoes, and it joins any clear finding
/// of which it is a fragment. Returns the findings in the direction sought, by falling score.
std::vector<Finding> find_events(const MultiscaleScan& scan, Monitor& monitor);

}  // namespace gpscan
