#pragma once

#include <memory>
#include <string>

#include "core/covariance.hpp"
#include "ski/model/families/far_tail.hpp"
#include "ski/model/families/lane_random.hpp"
#include "ski/model/mean/design.hpp"

namespace gpscan {

struct Moments {
  double mean = 0;
  double sd = 0;
};

/// Those of the Gaussian process, on the scale of the scores.
struct Variances {
  double signal = 0;
  double noise = 0;
  double held_out = 0;  ///< Of an observation, given its neighbors.
  FarTail far_tail;     ///< In the units of the simulated noise.
};

/// The few numbers that shape a simulated null, which are set so that it resembles the data.
/// The first sets the roughness; any others weigh the low and the high tail.
struct Knobs {
  Vector start;
  Vector least;
  Vector most;
  Vector step;  ///< A small but noticeable change.
};

/// Turns the values of a stream into scores, which the Gaussian process models, and back.
class Scoring {
 public:
  virtual ~Scoring() = default;

  [[nodiscard]] virtual const Vector& scores() const = 0;

  /// The value that `score` stands for at point i of `at`.
  [[nodiscard]] virtual double value(const Regressors& at, Index i, double score) const = 0;

  /// Those of the value, for a normal score.
  [[nodiscard]] virtual Moments moments(const Regressors& at, Index i, Moments score) const;

  /// How much the levels of sites vary, on the scale of the scores.
  [[nodiscard]] virtual double level_variance() const = 0;

  /// In plain words.
  [[nodiscard]] virtual std::string description() const = 0;
};

/// A scoring that estimates the mean and the spread, in a way that large anomalies do not corrupt.
/// Its scores are not normal, so null data sets are simulated and scored as the data were.
class RobustScoring : public Scoring {
 public:
  /// 0 for observations in a long anomalous run, such as a closure, which no estimate uses; else 1.
  [[nodiscard]] virtual const Vector& usable() const = 0;

  /// Scores enter estimates clipped at this size.
  [[nodiscard]] virtual double limit() const = 0;

  /// Whether each group has a spread of its own.
  [[nodiscard]] virtual bool scales_groups() const = 0;

  /// Whether the first knob sets the signal's share of the scores, and not the size of the noise.
  /// Only then is roughness judged against the scores' variance, which for a smooth field can be
  /// far from the kernel's.
  [[nodiscard]] virtual bool tunes_signal() const = 0;

  [[nodiscard]] virtual Knobs knobs(const Covariance& covariance) const = 0;

  /// The bound on simulated noise, given what each score's neighbors do not predict of it.
  [[nodiscard]] virtual FarTail far_tail(const Points& /*points*/,
                                         const Vector& /*residuals*/) const {
    return {};
  }

  /// Turns kLanes draws of the signal into the scores of null data sets. `knobs` has a row for
  /// each knob and a column for each lane.
  virtual void simulate(const Variances& variances, const Block<float>& knobs,
                        const LaneRandom& random, View<float> signal) const = 0;
};

/// The arguments must outlive the result.
std::unique_ptr<Scoring> make_scoring(Family family, bool log_transform,
                                      const Observations& observations, const Design& design);

/// The family that `options` asks for, or that suits the values. Throws InputError if they clash.
Family choose_family(const ModelOptions& options, const Observations& observations);

}  // namespace gpscan
