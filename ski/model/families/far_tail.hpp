#pragma once

#include <limits>

#include "core/points.hpp"
#include "ski/model/families/lane_random.hpp"

namespace gpscan {

/// A power law above the largest residuals of a large data set, which bounds simulated noise.
///
/// A Student's t that has the data's shoulders goes on to values that a field of varying roughness
/// never reaches, and among very many values these alone would set the threshold. The law is fitted
/// to the maxima of compact groups of points, so that an anomaly counts for a few values at most.
class FarTail {
 public:
  /// No bound, which is also what fewer than some 13,000 residuals give.
  FarTail() = default;
  FarTail(const Points& points, const Vector& residuals);

  /// Nothing below this size is bounded.
  [[nodiscard]] float start() const { return start_; }

  /// The largest size of noise that is as rare as these standard normal variates.
  [[nodiscard]] Batch bound(const Batch& normal) const;

 private:
  float start_ = std::numeric_limits<float>::infinity();
  float log_chance_ = 0;  ///< That one value passes the start.
  float power_ = 0;       ///< Beyond the start, size grows as chance^-power.
};

}  // namespace gpscan
