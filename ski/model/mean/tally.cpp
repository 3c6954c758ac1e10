#include "ski/model/mean/tally.hpp"

#include <cmath>

namespace gpscan {
namespace {

/// Sums over the effects that both halves have seen, each weighted by the precision of their
/// difference.
struct HalfMoments {
  explicit HalfMoments(std::span<const SplitTally> tallies) {
    for (const SplitTally& tally : tallies) {
      const auto& [a, b] = tally.halves;
      if (!(a.weight > 0 && b.weight > 0)) continue;
      const double precision = a.weight * b.weight / (a.weight + b.weight);
      ++count;
      weight += precision;
      first += precision * a.mean() * a.mean();
      second += precision * b.mean() * b.mean();
      product += precision * a.mean() * b.mean();
    }
  }

  [[nodiscard]] double agreement() const {
    return product > 0 ? product * std::sqrt(count / (first * second)) : 0;
  }

  double count = 0;
  double weight = 0;
  double first = 0;
  double second = 0;
  double product = 0;
};

}  // namespace

double agreement(std::span<const SplitTally> tallies) {
  return HalfMoments(tallies).agreement();
}

Vector shrunk_effects(std::span<const SplitTally> tallies) {
  const HalfMoments moments(tallies);
  Vector effects = Vector::Zero(std::ssize(tallies));
  if (moments.agreement() < kClearAgreement) return effects;
  const double noise = (moments.first + moments.second - 2 * moments.product) / moments.count;
  const double prior_weight = noise * moments.weight / moments.product;
  for (Index k = 0; k < effects.size(); ++k) {
    const Tally whole = tallies[k].whole();
    if (whole.weight > 0) effects[k] = whole.sum / (whole.weight + prior_weight);
  }
  return effects;
}

}  // namespace gpscan
