#pragma once

#include <algorithm>
#include <cmath>

namespace gpscan {

/// The log-likelihood ratio for a statistic that lies z standard deviations out and has this skew.
/// It is that of the Poisson count with the same three moments, which for a rise in independent
/// counts is Kulldorff's. A drop is judged alike, as the filter makes one beside every case.
///
/// A sum of normal scores also has no heavier a tail than a normal value with `tail_ratio` times
/// its variance. That bound is the sharper one where a few rare cells hold many cases.
inline double likelihood_ratio(double z, double skew, double tail_ratio = HUGE_VAL) {
  const double excess = std::abs(z) * skew;  // Of the count, over its mean.
  if (excess < 1e-4) return z * z / 2;
  return std::max(z * z / (2 * tail_ratio),
                  ((1 + excess) * std::log1p(excess) - excess) / (skew * skew));
}

}  // namespace gpscan
