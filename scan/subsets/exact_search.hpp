#pragma once

#include <vector>

#include "scan/subsets/shift_search.hpp"

namespace gpscan {

/// The best subset, by branch and bound.
///
/// With v = L'w the score is (u'v)^2 / (2 v'v), and v is triangular in w. So w is fixed from its
/// last entry to its first, and a branch scores at most
///
///     ((sum_fixed u v)^2 / sum_fixed v^2 + sum_free u^2) / 2.
///
/// With several streams, each is first searched alone. Its optimum then stands in the bound for its
/// u^2, which is far larger.
///
/// That settles most neighborhoods in a few hundred branches. It is slow where much of |u|^2 is
/// beyond any subset, as with heavy tails, so after a set number it hands over to ShiftSearch.
class ExactSearch {
 public:
  /// For problems of at most `most` units. The answer does not depend on `branches`.
  explicit ExactSearch(int most, int branches = 1500);

  void improve(const LocalProblem& problem, Direction direction, Choice& best);

 private:
  /// The sums over the units fixed so far.
  struct Fixed {
    double uv = 0;
    double vv = 0;
    bool recent = false;
  };

  void search_streams(Choice& best);

  /// Searches the units [begin, end) for twice a score above `floor`, and returns whether it found
  /// one. With `any`, subsets need no recent unit.
  bool search(int begin, int end, double floor, bool any);

  void descend(int unit, const Fixed& fixed, const double* partial);
  [[nodiscard]] double twice_score(const Fixed& fixed) const;

  ShiftSearch by_shift_;
  int most_branches_;
  int branches_left_ = 0;
  const LocalProblem* problem_ = nullptr;
  int sign_ = 0;  ///< 0 for either.
  int begin_ = 0;
  int first_recent_ = 0;
  double best_ = 0;  ///< Twice the score.
  bool found_ = false;
  std::vector<double> free_;     ///< For each unit, the most that those before it can add.
  std::vector<double> streams_;  ///< At a stream's first unit, the most that the stream can add.
  std::vector<double> partial_;  ///< For each depth, v from the units fixed so far.
  std::vector<double> zeros_;
  std::vector<char> path_;
  std::vector<char> best_path_;
};

}  // namespace gpscan
