#pragma once

#include <vector>

#include "ski/engines/plan.hpp"
#include "ski/model/fitting/lbfgs.hpp"

namespace gpscan {

/// The sizes that starting values and bounds are measured against.
struct Scales {
  Vector spacing;
  Vector extent;
  double variance = 1;
  double kurtosis = 3;
  double least_noise = 0;
  ModelOptions fixed;  ///< Its hyperparameters are not fitted.

  /// Bounds on the logarithms of the parameters.
  [[nodiscard]] Box box(const Covariance& covariance) const;
};

/// A covariance with the log-likelihood that it reached, and the curvature learned on the way.
struct Candidate {
  Covariance covariance;
  double value = 0;
  bool converged = false;
  Lbfgs optimizer = {};
};

/// The sum of the log-likelihoods of some pieces of a stream, as though they were independent.
class Objective {
 public:
  Objective(RandomKey key, Monitor& monitor) : key_(key), monitor_(monitor) {}

  /// Adds values with the mean `design` * b. The piece's engine is chosen to suit `form`.
  void add(Points points, Vector values, Matrix design, const Covariance& form, Engine engine);

  [[nodiscard]] Index size() const;

  /// Climbs from `start`, which may hold curvature, until less than `tolerance` is to be gained.
  [[nodiscard]] Candidate maximize(Candidate start, const Box& box, double tolerance);

  /// Engines keep their grids and preconditioners until this is called.
  void refresh();

 private:
  struct Piece {
    Points points;
    Vector values;
    Matrix design;
    EnginePlan plan;
  };

  Likelihood evaluate(const Covariance& covariance);

  RandomKey key_;
  Monitor& monitor_;
  std::vector<Piece> pieces_;
  std::int64_t evaluations_ = 0;
};

Vector log_parameters(const Covariance& covariance);

}  // namespace gpscan
