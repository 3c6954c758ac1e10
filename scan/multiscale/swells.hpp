#pragma once

#include <span>
#include <vector>

#include "scan/multiscale/window_search.hpp"
#include "ski/model/null/learned_null.hpp"

namespace gpscan {

/// The cells around a window over which an event that rises and falls smoothly would reach, but no
/// more than `room`. A fit that has seen them takes the event for correlation.
std::vector<Id> shoulders_of(const PanelStream& stream, const Window& window, Index room);

/// The plain sums of scores over windows, judged by draws from a null.
///
/// A sum of Pz is the best test for a shift with sharp edges, and draws its evidence from those
/// edges. A smooth swell has none, and shows in the plain sum alone.
class PlainSums {
 public:
  /// The null must outlive it.
  PlainSums(const LearnedNull& null, const RandomKey& key);

  /// The log-likelihood ratio for the `cells` of a window, in the direction of its sign. The null
  /// has held them out. Its other events have no say.
  [[nodiscard]] double ratio(const Window& window, std::span<const Id> cells) const;

 private:
  const LearnedNull& null_;
  Channel channel_;
  CellLanes draws_;
};

}  // namespace gpscan
