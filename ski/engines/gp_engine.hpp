#pragma once

#include <mutex>
#include <optional>

#include "core/covariance.hpp"
#include "core/monitor.hpp"
#include "core/random.hpp"
#include "ski/engines/precision_parts.hpp"

namespace gpscan {

class Spectrum;

/// What an engine works on. The points and the monitor must outlive it.
struct Problem {
  const Points& points;
  Covariance covariance;
  RandomKey key;
  Monitor& monitor;
  /// Of the same kernel on another grid. It lends the eigenvectors of any factor that both have.
  const Spectrum* related = nullptr;
};

struct Likelihood {
  double value = 0;  ///< The logarithm.
  Vector gradient;   ///< By the logarithm of each parameter.
};

/// The variance of an observation given its nearest neighbors, at a typical point. It is at least
/// the noise variance, and much more where a kernel is rough.
double held_out_variance(const Points& points, const Covariance& covariance);

/// A sink that takes V V' from each block and hands it to `sink`. The arguments must outlive it.
BlockSink less_product(const BlockSink& sink, const IndexSets& sets, const Block<double>& v);

/// The linear algebra of a Gaussian process with fixed hyperparameters.
///
/// P is inverse(K + noise). With site levels it is the projected precision of restricted maximum
/// likelihood, which is blind to a constant at any site. All members are safe to call from threads.
class GpEngine {
 public:
  explicit GpEngine(Problem problem) : problem_(std::move(problem)) {}
  virtual ~GpEngine() = default;

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] Index size() const { return problem_.points.size(); }

  /// The name that options and results know it by. There, `ski` stands for every engine on a grid
  /// but the one that `kronecker` asks for, whether or not it interpolates.
  [[nodiscard]] virtual Engine kind() const = 0;

  /// For Problem::related, if the engine has one.
  [[nodiscard]] virtual const Spectrum* spectrum() const { return nullptr; }

  /// That of the problem, computed once.
  [[nodiscard]] double held_out_variance() const;

  /// Overwrites y with P y.
  virtual void solve(View<double> y) const = 0;

  /// The same for a batch of replicates, to the accuracy that a scan can tell.
  virtual void solve_batch(View<float> y) const = 0;

  /// Draws of the process without its noise or site levels, one in each of kLanes columns.
  virtual void draw_signal(const RandomKey& key, View<float> out) const = 0;

  /// Draws of the observations: the signal and the noise.
  void draw_values(const RandomKey& key, View<float> out) const;

  /// Draws from N(0, P).
  virtual void draw_weights(const RandomKey& key, View<float> out) const;

  /// The likelihood of y with the mean X b, at the best b.
  [[nodiscard]] Likelihood likelihood(const Vector& y, const Matrix& x) const;

  /// Hands `sink` the block of P for each set, and returns the largest relative error seen.
  virtual double local_precision(const IndexSets& sets, const BlockSink& sink) const = 0;

  /// As in StreamModel, for lists of the sites and periods that the points have.
  [[nodiscard]] virtual std::optional<WindowPrecision> window_precision(
      const IndexSets& site_lists, const IndexSets& period_lists) const;

 protected:
  /// The parts of the likelihood of a residual r.
  struct LikelihoodParts {
    double quadratic = 0;  ///< r'P r
    double log_determinant = 0;
    Vector slopes;  ///< r'P dK P r - trace(P dK), for the logarithm of each parameter.
  };
  [[nodiscard]] virtual LikelihoodParts likelihood_parts(const Vector& residual) const = 0;

  /// solve(), to the accuracy that a fit needs.
  virtual void solve_for_fit(View<double> y) const { solve(y); }

  /// Relative errors in P y that iterative solves may leave.
  static constexpr double kDataError = 1e-6;
  static constexpr double kFitError = 1e-3;
  static constexpr double kBatchError = 5e-3;

  /// The relative residual at which an iterative solve leaves the relative error `error` in P y. It
  /// is smaller, as y is mostly signal and P y mostly noise.
  [[nodiscard]] double tolerance_for(double error) const;

  /// What to take from log det K when site levels stand in K with the large `variance`, to get the
  /// determinant of restricted maximum likelihood.
  [[nodiscard]] double level_determinant(double variance) const;

  /// Probes for traces. With the data they fill vector lanes, and they add 1 / count to the
  /// variance of the estimates, which matters less the more data there are.
  [[nodiscard]] Index probe_count() const { return size() < 4000 ? 31 : size() < 30000 ? 15 : 3; }

  /// Random signs, the same at every call, for estimates of traces.
  [[nodiscard]] Block<double> sign_probes(Index rows, Index count) const;

 private:
  Problem problem_;
  mutable std::once_flag held_out_known_;
  mutable double held_out_variance_ = 0;
};

}  // namespace gpscan
