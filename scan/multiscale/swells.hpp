#pragma once

#include <span>
#include <vector>

#include "scan/multiscale/ragged_search.hpp"
#include "scan/multiscale/window_search.hpp"
#include "ski/model/null/learned_null.hpp"

namespace gpscan {

/// A window that may be an event which any fit would take for part of the pattern.
struct Swell {
  int sign = 0;
  std::vector<Id> cells = {};
  /// Where it would reach if it rose and fell smoothly, its own cells included. A fit that has seen
  /// these takes the event for correlation.
  std::vector<Id> shoulders = {};
};

/// The best windows of the stream's median polish, if their signed roots exceed `bar`. The null
/// says only which cells count. Other data than series have none.
std::vector<Swell> propose_swells(const LearnedNull& null, const Windows& windows, double bar);

/// The plain sums of scores over windows, judged by draws from a null.
///
/// A sum of Pz is the best test for a shift with sharp edges, and draws its evidence from those
/// edges. A smooth swell has none, and shows in the plain sum alone.
class PlainSums {
 public:
  /// The null must outlive it.
  PlainSums(const LearnedNull& null, const RandomKey& key);

  /// The window within a swell's shoulders that would be best for independent cells, with its
  /// log-likelihood ratio under the field. The null has held the swell out.
  [[nodiscard]] Subset core_of(const Swell& swell, const Windows& windows) const;

 private:
  [[nodiscard]] double variance_of(const Window& window) const;

  const LearnedNull& null_;
  Channel channel_;
  CellLanes draws_;
};

}  // namespace gpscan
