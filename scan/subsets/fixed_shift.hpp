#pragma once

#include <vector>

#include "scan/subsets/local_problem.hpp"

namespace gpscan {

/// A subset's sums: at the shift b > 0 its log-likelihood ratio is b * gain(b).
struct Line {
  double sum = 0;        ///< w'a, times the sign of the shift.
  double precision = 0;  ///< w'Ew
  bool recent = false;

  [[nodiscard]] double gain(double shift) const { return sum - shift * precision / 2; }
};

/// The subset of one stream with the greatest gain at a given shift b.
///
/// Let x be near the best point of the cube [0, 1]^k, and g the gradient there. Then the gain of w
/// is a constant, plus g'w, less b |L'(w - x)|^2 / 2. Each term belongs to one unit, from the last
/// to the first, and can only lose against its own best. So branches are cut early even where most
/// of the residual is beyond any subset, as with a spike of the wrong sign.
class FixedShiftSearch {
 public:
  /// For streams of at most `most` units.
  explicit FixedShiftSearch(int most);

  /// Writes the subset of `units`, which are those of a stream, to `chosen`. With `need_recent`,
  /// the result is not recent only if no unit is.
  Line best(std::span<const LocalProblem::Unit> units, int sign, double shift, bool need_recent,
            char* chosen);

 private:
  void relax(int sign);
  void descend(int unit, double loss, bool recent, const double* partial);

  std::span<const LocalProblem::Unit> units_;
  double shift_ = 0;
  int first_recent_ = 0;
  double least_loss_ = 0;
  char* chosen_ = nullptr;
  std::vector<double> x_;
  std::vector<double> v_;  ///< -L'x
  std::vector<double> gradient_;
  std::vector<double> diagonal_;
  std::vector<double> partial_;  ///< For each depth, L'(w - x) from the units fixed so far.
  std::vector<char> path_;
};

}  // namespace gpscan
