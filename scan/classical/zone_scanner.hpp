#pragma once

#include <vector>

#include "scan/classical/fence.hpp"

namespace gpscan {

/// Periods of the span, from `first` to before `end`.
struct PeriodRange {
  Index first = 0;
  Index end = 0;
};

/// The best interval of a zone so far.
struct BestInterval {
  double llr = 0;
  int side = 0;
  PeriodRange periods = {};
};

/// Finds the best interval of one zone at a time, in double precision. For one thread.
class ZoneScanner {
 public:
  /// `fence` may be null.
  ZoneScanner(const Counts& counts, const Fence* fence);

  /// Replaces `best` by the best interval within `range`, if that scores more, and says whether it
  /// does. Of equals, the one that ends first wins, and then the shortest.
  bool improve(BestInterval& best, PeriodRange range);

  /// The same for the intervals whose last period is `last`.
  bool improve_ending(BestInterval& best, Index first, Index last);

  /// The knots around what the intervals of the zone expect.
  Fence::Stretch measure();

  /// The zone's counts, as [stream][period]. The caller fills them.
  std::vector<double> observed;
  std::vector<double> expected;

 private:
  void mark_ends(int side, int level, PeriodRange range);

  const Counts& counts_;
  const Fence* fence_;
  WindowScore score_;
  Fence::Stretch stretch_;
  std::vector<WindowSums> sums_;
  std::vector<char> open_ends_;
  double level_score_ = 0;  ///< The score whose level was last looked up, and that level.
  int level_ = 0;
};

}  // namespace gpscan
