#pragma once

#include <cmath>

#include "ski/model/families/family.hpp"
#include "ski/model/mean/centering.hpp"

namespace gpscan {

/// The values as they are, less a rough mean. The posterior estimates the mean properly.
class GaussianScoring final : public Scoring {
 public:
  GaussianScoring(const Observations& observations, const Design& design)
      : mean_(Centering(design, Vector::Ones(observations.size())).fit(observations.values)),
        scores_(observations.values - design.mean(mean_)),
        log_transform_(observations.logarithms) {}

  [[nodiscard]] const Vector& scores() const override { return scores_; }

  [[nodiscard]] double value(const Regressors& at, Index i, double score) const override {
    const double sum = at.mean(mean_, i) + score;
    return log_transform_ ? std::exp(sum) : sum;
  }

  [[nodiscard]] double level_variance() const override { return variance_of(mean_.levels); }

  [[nodiscard]] std::string description() const override {
    return log_transform_ ? "Gaussian logarithms" : "Gaussian values";
  }

 private:
  MeanFit mean_;
  Vector scores_;
  bool log_transform_;
};

}  // namespace gpscan
