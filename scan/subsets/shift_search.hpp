#pragma once

#include <vector>

#include "scan/subsets/fixed_shift.hpp"

namespace gpscan {

/// The best subset, by a search over the shift b.
///
/// The best score is the maximum of b G(b), where G(b) is the greatest gain of any subset. At a
/// fixed b the streams are separate problems, so the cost is in line with their number. G is the
/// upper envelope of lines, and so convex: between two shifts it lies under their chord, and if it
/// has a third line there, that line leads where theirs cross.
class ShiftSearch {
 public:
  /// For problems of at most `most` units.
  explicit ShiftSearch(int most);

  void improve(const LocalProblem& problem, int sign, Choice& best);

 private:
  struct Probe {
    double shift = 0;
    Line line;
  };

  /// Finds G's line at `shift`, and offers its subset.
  Probe probe(double shift);
  void search_between(const Probe& left, const Probe& right);

  /// The best subset of the stream whose units end at `end`, written to its part of `chosen`.
  Line best_of_stream(int end, double shift, bool need_recent, std::vector<char>& chosen);

  const LocalProblem* problem_ = nullptr;
  Choice* best_ = nullptr;
  int sign_ = 1;
  FixedShiftSearch stream_search_;
  std::vector<Line> lines_;  ///< At each stream's first unit.
  std::vector<char> chosen_;
  std::vector<char> forced_;
};

}  // namespace gpscan
