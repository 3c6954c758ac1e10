#pragma once

#include <utility>
#include <vector>

#include "scan/subsets/local_problem.hpp"

namespace gpscan {

/// The searches that walk through a few subsets, one unit in or out at a time. Each step costs as
/// much as a row of L.
class Heuristics {
 public:
  /// For problems of at most `most` units.
  explicit Heuristics(int most);

  /// Method::automatic is the best of beta-max, GRQ and stepwise.
  void improve(const LocalProblem& problem, Method method, Direction direction, Choice& best);

 private:
  void beta_max();
  void grq();
  void stepwise();
  void growing_neighborhood();
  void by_own_residual();
  void single_units();

  /// Scores every prefix of the units, by descending `priority`.
  template <class Priority>
  void score_prefixes(Priority priority);

  void clear();
  void toggle(int unit);

  /// The score of the current subset; 0 if it has the wrong sign or no recent unit.
  [[nodiscard]] double score() const;
  void offer();

  /// (E w)[unit], for the current subset.
  [[nodiscard]] double coupling(int unit) const;

  const LocalProblem* problem_ = nullptr;
  Choice* best_ = nullptr;
  int sign_ = 1;
  std::vector<double> diagonal_;  ///< Of E.

  std::vector<char> chosen_;  ///< The current subset w.
  std::vector<double> v_;     ///< L'w
  double sum_ = 0;            ///< w'a
  double precision_ = 0;      ///< w'Ew
  int recent_ = 0;

  std::vector<std::pair<double, int>> order_;
  std::vector<double> scratch_;
  std::vector<char> round_best_;
  std::vector<char> round_start_;
};

}  // namespace gpscan
