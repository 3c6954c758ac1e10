#pragma once

#include <vector>

#include "ski/engines/mean_space.hpp"
#include "ski/linalg/parents.hpp"

namespace gpscan {

/// A number that a fit varies, on the scale of logarithms. It moves some slots of a covariance
/// together: the noise is slot 0, and those of KernelEvaluator follow.
struct Parameter {
  std::vector<Index> slots;
  double low = 0;  ///< The bounds on its first slot.
  double high = 0;
};

/// A log-likelihood, with its gradient and its information about the parameters.
struct Likelihood {
  explicit Likelihood(Index parameters = 0)
      : gradient(Vector::Zero(parameters)), information(Matrix::Zero(parameters, parameters)) {}

  double value = 0;
  Vector gradient;
  Matrix information;
};

/// Some observations of a stream, each given its parents. Their log-likelihoods add up to Vecchia's
/// approximation, and any sample of them has a gradient whose expectation is 0 at the truth.
class SampledLikelihood {
 public:
  /// With `resistant`, an observation counts for less if its parents are far out (Mallows'
  /// weights). That keeps the inside of a great event from teaching the covariance, and leaves the
  /// fit of ordinary data unbiased, as no weight depends on the observation itself.
  SampledLikelihood(const Sampling& sampling, const Vector& scores, Parents parents,
                    bool resistant);

  /// The sum of the weights.
  [[nodiscard]] double size() const { return size_; }

  /// With Fisher's information.
  [[nodiscard]] Likelihood operator()(const Covariance& covariance,
                                      const std::vector<Parameter>& parameters) const;

 private:
  const Sampling& sampling_;
  const Vector& scores_;
  Parents parents_;
  Index most_parents_ = 0;
  std::vector<float> weights_;
  double size_ = 0;
};

/// The exact likelihood at the best mean, by dense algebra, with the average information. Where
/// sites have levels of their own it is the restricted one.
Likelihood dense_likelihood(const Sampling& sampling, const Vector& scores, const MeanSpace& mean,
                            const Covariance& covariance, const std::vector<Parameter>& parameters);

}  // namespace gpscan
