#pragma once

#include <memory>
#include <string>
#include <vector>

#include "gpscan/model_options.hpp"
#include "ski/model/mean/design.hpp"

namespace gpscan {

struct Moments {
  double mean = 0;
  double sd = 0;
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

/// The arguments must outlive the result.
std::unique_ptr<Scoring> make_scoring(Family family, const Observations& observations,
                                      const Design& design);

/// The family that `options` asks for, or that suits the values. Throws InputError if they clash.
Family choose_family(const ModelOptions& options, const Observations& observations);

inline double variance_of(const Vector& values) {
  return (values.array() - values.mean()).square().mean();
}

/// "a, b and c".
std::string in_prose(const std::vector<std::string>& items);

}  // namespace gpscan
