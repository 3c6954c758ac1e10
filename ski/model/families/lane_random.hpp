#pragma once

#include "core/random.hpp"
#include "ski/linalg/columns.hpp"

namespace gpscan {

/// One number for each replicate of a batch.
using Batch = LaneArray<float, kLanes>;

/// Random numbers for rows of a batch.
struct LaneRandom {
  RandomKey key;
  /// Lanes this far apart get the same numbers, which shows the effect of a knob without noise.
  Index period = kLanes;

  /// Rows begin, ..., end - 1 of sequence `branch`; `begin` is a multiple of 4.
  [[nodiscard]] Block<float> normal(Index branch, Index begin, Index end) const;
  [[nodiscard]] Block<float> uniform(Index branch, Index begin, Index end) const;

  /// Copies the first `period` lanes over the others.
  void repeat(View<float> block) const;
};

/// Rows of a batch whose random numbers stay in cache.
inline constexpr Index kLaneGrain = 512;

/// A gamma variate of mean 1 and the given variance, from a normal and a uniform one: Wilson and
/// Hilferty's cube for a shape that is larger by 1, where it is accurate, times U^(1 / shape).
Batch gamma_variate(const Batch& variance, const Batch& normal, const Batch& uniform);

/// The Poisson count that is exceeded with probability `tail`. It is found by summing for means up
/// to 12, and above by the normal expansion of Giles (2016), which is rarely off by one.
Batch poisson_variate(const Batch& mean, const Batch& tail);

}  // namespace gpscan
