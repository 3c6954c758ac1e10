#pragma once

#include <algorithm>
#include <span>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// A weighted sum. As evidence on an effect, the sum is its score and the weight its information.
struct Tally {
  double sum = 0;
  double weight = 0;

  Tally& operator+=(const Tally& other) {
    sum += other.sum;
    weight += other.weight;
    return *this;
  }

  [[nodiscard]] double mean() const { return weight > 0 ? sum / weight : 0; }
};

/// Effects about their common mean, shrunk by empirical Bayes: the variance among them is what
/// their estimates show beyond their errors. Where they show no more, all are 0. `doubt` gets the
/// average variance that is left in an effect.
inline Vector shrunk_effects(std::span<const Tally> evidence, double* doubt = nullptr) {
  Tally all;
  for (const Tally& own : evidence) all += own;
  Tally excess;
  for (const Tally& own : evidence) {
    const double departure = own.mean() - all.mean();
    if (own.weight > 0) excess += {own.weight * departure * departure - 1, own.weight};
  }
  const double variance = std::max(0.0, excess.mean());
  if (doubt != nullptr)
    *doubt = variance / (1 + variance * all.weight / static_cast<double>(evidence.size()));
  Vector effects(evidence.size());
  for (Index k = 0; k < effects.size(); ++k) {
    const Tally& own = evidence[k];
    effects[k] = variance * (own.sum - own.weight * all.mean()) / (1 + variance * own.weight);
  }
  return effects;
}

}  // namespace gpscan
