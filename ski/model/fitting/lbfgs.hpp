#pragma once

#include <deque>
#include <functional>

#include "ski/engines/gp_engine.hpp"

namespace gpscan {

struct Box {
  Vector lower;
  Vector upper;

  [[nodiscard]] Vector clamp(const Vector& x) const { return x.cwiseMax(lower).cwiseMin(upper); }
};

struct AscentOptions {
  double tolerance = 1e-2;  ///< On the gain that is still to be expected.
  int max_evaluations = 200;
  /// If false, the value and the gradient are separate estimates that agree only roughly.
  bool consistent = true;
};

struct Ascent {
  Vector x;
  double value = 0;
  bool converged = false;
};

/// Maximizes a function within a box, by projected L-BFGS.
///
/// Two things that library optimizers lack make fits cheap here. The curvature that is learned on a
/// sample of the data carries over to the whole. And where the value is estimated apart from the
/// gradient, a step is judged by the gradients at its ends, so the search ends at a zero of the
/// gradient and not in a failed line search.
class Lbfgs {
 public:
  /// May throw NumericalError, which shortens the step.
  using Function = std::function<Likelihood(const Vector&)>;

  Ascent maximize(const Function& function, const Vector& start, const Box& box,
                  const AscentOptions& options);

  /// Prepares for a function that is about `factor` times the last one.
  void rescale(double factor);

 private:
  struct Pair {
    Vector step;
    Vector fall;  ///< Of the gradient.
  };

  /// The quasi-Newton step in the variables where `free` is 1.
  [[nodiscard]] Vector direction(const Vector& gradient, const Vector& free) const;
  void remember(Pair pair);

  std::deque<Pair> history_;  ///< Newest first.
};

}  // namespace gpscan
