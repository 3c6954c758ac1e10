#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/types.hpp"

namespace gpscan {

/// Receives P[set, set], symmetric and in full. Called once for each set, from many threads.
using BlockSink = std::function<void(Index set, std::span<const double> block)>;

/// w'Pw for the windows w = (a set of sites) x (a set of periods), as the sum over r < rank of
/// sites[i * rank + r] * periods[j * rank + r].
struct WindowPrecision {
  Index rank = 0;
  std::vector<double> sites;    ///< A row for every prefix of every list of sites, end to end.
  std::vector<double> periods;  ///< A row for every prefix of every list of periods.
};

}  // namespace gpscan
